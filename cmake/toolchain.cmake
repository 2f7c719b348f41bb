# Language level, optimisation, and the tools that keep builds short.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# The cheap cost model vectorises the column loops without -O3's compile time.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ftree-vectorize -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE)
  # Without these two, ccache passes over whatever uses a precompiled header.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
endif()

find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()

if(WEIR_SANITIZE)
  # Abseil's containers would otherwise change their layout under a sanitizer,
  # and disagree with the system's build of the library.
  add_compile_definitions(NDEBUG_SANITIZER)
  add_compile_options(-fsanitize=${WEIR_SANITIZE} -fno-sanitize-recover=all -g1)
  # The few threaded tests run in less time than optimising would take.
  if(NOT WEIR_SANITIZE STREQUAL thread)
    add_compile_options(-O1)
  else()
    add_compile_options(-O0)
  endif()
  add_link_options(-fsanitize=${WEIR_SANITIZE})
endif()

# Designated initialisers leave out members on purpose. GCC 12 reports
# overlapping copies inside std::string that do not exist (GCC bug 105329).
set(WEIR_WARNINGS -Wall -Wextra -Werror -Wno-missing-field-initializers
    -Wno-restrict -Wno-unknown-warning-option)
# Abseil 20240722 deprecates functions whose replacements 20220623 lacks, and
# libstdc++ 12's own stable_sort calls a function that it marks as deprecated.
list(APPEND WEIR_WARNINGS -Wno-deprecated-declarations)
if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  list(APPEND WEIR_WARNINGS -Wthread-safety)
  # ccache cannot reuse a precompiled header that holds the time of its making.
  add_compile_options("SHELL:-Xclang -fno-pch-timestamp")
endif()
