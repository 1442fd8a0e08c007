# For add_subdirectory and FetchContent. Gives rodd::rodd, the shared library, and rodd::static,
# which Cargo builds inside the build folder. On bare metal both are the firmware archive.

cmake_minimum_required(VERSION 3.16...3.31)
file(STRINGS Cargo.toml version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(rodd VERSION ${version} LANGUAGES C)

set(RODD_RUST_TARGET "" CACHE STRING "Rust's name for the target of a cross build")
if(CMAKE_CROSSCOMPILING AND NOT RODD_RUST_TARGET)
  message(FATAL_ERROR "To cross-compile rodd, set RODD_RUST_TARGET to Rust's name for the target, "
                      "such as aarch64-unknown-linux-gnu or thumbv7em-none-eabihf.")
endif()
find_program(RODD_CARGO cargo PATHS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin" NO_CMAKE_FIND_ROOT_PATH)
if(NOT RODD_CARGO)
  message(FATAL_ERROR "Building rodd needs Rust's cargo. Install it, or set RODD_CARGO to its path.")
endif()
set(target_dir "${PROJECT_BINARY_DIR}/cargo")

# Cargo knows what is out of date, so it runs in every build.
function(rodd_build_with)
  add_custom_target(rodd_cargo ${ARGN} WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" USES_TERMINAL VERBATIM)
endfunction()

function(rodd_import name kind file builder)
  add_library(${name} ${kind} IMPORTED GLOBAL)
  add_dependencies(${name} ${builder})
  set_target_properties(${name} PROPERTIES
    IMPORTED_LOCATION "${file}"
    INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_SOURCE_DIR}/include")
endfunction()

# Cargo links the shared library through the C compiler, which needs what CMake would give it.
function(rodd_linker_options result)
  separate_arguments(flags NATIVE_COMMAND "${CMAKE_C_COMPILER_ARG1} ${CMAKE_SHARED_LINKER_FLAGS}")
  set(SYSROOT "${CMAKE_SYSROOT}")
  if(CMAKE_SYSROOT_LINK)
    set(SYSROOT "${CMAKE_SYSROOT_LINK}")
  endif()
  set(TARGET "${CMAKE_C_COMPILER_TARGET}")
  set(EXTERNAL_TOOLCHAIN "${CMAKE_C_COMPILER_EXTERNAL_TOOLCHAIN}")
  foreach(setting SYSROOT TARGET EXTERNAL_TOOLCHAIN)
    # A compiler with no such option, as GCC has none for the target, leaves this empty.
    set(option "${CMAKE_C_COMPILE_OPTIONS_${setting}}")
    if(option AND NOT "${${setting}}" STREQUAL "")
      list(APPEND flags "${option}${${setting}}")
    endif()
  endforeach()
  list(TRANSFORM flags PREPEND -Clink-arg=)
  set(${result} ${flags} PARENT_SCOPE)
endfunction()

if(RODD_RUST_TARGET MATCHES "-none")
  set(archive "${target_dir}/cross/${RODD_RUST_TARGET}/firmware/librodd.a")
  rodd_build_with(
    COMMAND "${CMAKE_COMMAND}" -E env "CARGO=${RODD_CARGO}" "CARGO_TARGET_DIR=${target_dir}"
            scripts/firmware.sh ${RODD_RUST_TARGET}
    BYPRODUCTS "${archive}")
  rodd_import(rodd::rodd STATIC "${archive}" rodd_cargo)
  rodd_import(rodd::static STATIC "${archive}" rodd_cargo)
  return()
endif()

set(built "${target_dir}/release")
set(cross_options "")
set(cross_tools "")
if(RODD_RUST_TARGET)
  set(built "${target_dir}/${RODD_RUST_TARGET}/release")
  set(cross_options --target ${RODD_RUST_TARGET})
  if(NOT MSVC)
    rodd_linker_options(linker_options)
    list(APPEND cross_options --config "target.${RODD_RUST_TARGET}.linker='${CMAKE_C_COMPILER}'"
         -- ${linker_options})
  endif()
  set(cross_tools "LD=${CMAKE_LINKER}" "OBJCOPY=${CMAKE_OBJCOPY}" "AR=${CMAKE_AR}")
endif()

set(archive "${built}/${CMAKE_STATIC_LIBRARY_PREFIX}rodd${CMAKE_STATIC_LIBRARY_SUFFIX}")
if(WIN32)
  set(shared "${built}/rodd.dll")
  set(import_library "${built}/${CMAKE_STATIC_LIBRARY_PREFIX}rodd.dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
  set(system_libraries ws2_32 userenv ntdll)
else()
  set(shared "${built}/librodd${CMAKE_SHARED_LIBRARY_SUFFIX}")
  set(import_library "")
  set(system_libraries pthread ${CMAKE_DL_LIBS} m)
endif()
rodd_build_with(
  COMMAND "${RODD_CARGO}" rustc --locked --release -p rodd-capi --target-dir "${target_dir}" ${cross_options}
  BYPRODUCTS "${shared}" ${import_library} "${archive}")
rodd_import(rodd::rodd SHARED "${shared}" rodd_cargo)
set_target_properties(rodd::rodd PROPERTIES IMPORTED_IMPLIB "${import_library}")

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(sealed "${PROJECT_BINARY_DIR}/librodd.a")
  add_custom_command(OUTPUT "${sealed}" DEPENDS "${archive}" VERBATIM
    COMMAND "${CMAKE_COMMAND}" -E env ${cross_tools}
            "${PROJECT_SOURCE_DIR}/scripts/seal-archive.sh" "${archive}" "${sealed}")
  add_custom_target(rodd_sealed DEPENDS "${sealed}")
  add_dependencies(rodd_sealed rodd_cargo)
  rodd_import(rodd::static STATIC "${sealed}" rodd_sealed)
  set_target_properties(rodd::rodd PROPERTIES IMPORTED_SONAME librodd.so.${PROJECT_VERSION_MAJOR})
else()
  rodd_import(rodd::static STATIC "${archive}" rodd_cargo)
endif()
set_target_properties(rodd::static PROPERTIES INTERFACE_LINK_LIBRARIES "${system_libraries}")

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  add_subdirectory(c_examples)
endif()
