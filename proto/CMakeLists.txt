set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
file(GLOB_RECURSE protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.proto)

set(outputs)
foreach(proto ${protos})
  string(REGEX REPLACE "\\.proto$" "" stem ${generated}/${proto})
  set(files ${stem}.pb.cc ${stem}.pb.h)
  set(grpc_flags)
  # The public services are served from their descriptors, and need no stubs.
  if(proto STREQUAL "weir/v1/ingester.proto")
    list(APPEND files ${stem}.grpc.pb.cc ${stem}.grpc.pb.h)
    set(grpc_flags --grpc_out=${generated} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
  endif()
  add_custom_command(
    OUTPUT ${files}
    COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${generated}
            ${grpc_flags} ${CMAKE_CURRENT_SOURCE_DIR}/${proto}
    DEPENDS ${proto}
    COMMENT "Generating code for ${proto}")
  list(APPEND outputs ${files})
endforeach()

add_library(weir_proto STATIC ${outputs})
target_include_directories(weir_proto SYSTEM PUBLIC ${generated})
if(WEIR_SANITIZE)
  # Generated code goes uninstrumented, as the library behind it does.
  target_compile_options(weir_proto PRIVATE -O0 -fno-sanitize=all)
else()
  target_compile_options(weir_proto PRIVATE -O1)
endif()
weir_precompile(weir_proto ${WEIR_PROTOBUF_HEADERS})
target_link_libraries(weir_proto PUBLIC protobuf::libprotobuf PkgConfig::GRPC)
