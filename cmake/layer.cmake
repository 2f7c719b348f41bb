# weir_precompile(TARGET [HEADER...]) parses the libraries' usual headers once
# for the target, which saves a third of the build. The lint goes without them,
# so a source must still include what it uses.
function(weir_precompile target)
  target_precompile_headers(${target} PRIVATE
    <algorithm> <atomic> <condition_variable> <deque> <functional> <map> <memory> <mutex>
    <optional> <ranges> <set> <span> <string> <thread> <vector>
    <absl/container/flat_hash_map.h> <absl/container/flat_hash_set.h> <absl/status/statusor.h>
    ${ARGN})
endfunction()

# weir_join_folders(TARGET) compiles the sources of each folder as one, which
# shortens the build. So the files of a folder cannot use one private name twice.
function(weir_join_folders target)
  if(NOT WEIR_JOIN_FOLDERS)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source ${sources})
    get_filename_component(folder ${source} DIRECTORY)
    cmake_path(ABSOLUTE_PATH folder)
    cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
    string(MAKE_C_IDENTIFIER ${folder} folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "${folder}_all")
  endforeach()
  # To GCC they are then headers, in which it would mind private types.
  target_compile_options(${target} PRIVATE -Wno-subobject-linkage)
endfunction()

# weir_layer(TARGET [HEADER...]) makes a library of every .cc file under the
# current folder but main.cc. A layer's include path holds a link to its own
# folder alone, so including a header of a layer that it does not link fails to
# compile.
function(weir_layer target)
  get_filename_component(folder ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  set(include_root ${PROJECT_BINARY_DIR}/include/${target})
  file(MAKE_DIRECTORY ${include_root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${include_root}/${folder} SYMBOLIC)

  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  list(FILTER sources EXCLUDE REGEX "/main\\.cc$")
  add_library(${target} STATIC ${sources})
  target_include_directories(${target} PUBLIC ${include_root})
  target_compile_options(${target} PRIVATE ${WEIR_WARNINGS})
  weir_precompile(${target} ${ARGN})
  weir_join_folders(${target})
endfunction()
