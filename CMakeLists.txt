# Builds the library with cargo, and defines npasa::npasa and npasa::static. As the top project it also installs and
# packs npasa.
cmake_minimum_required(VERSION 3.18)
file(STRINGS "${CMAKE_CURRENT_SOURCE_DIR}/Cargo.toml" version REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9.]+" version "${version}")
project(npasa VERSION ${version} LANGUAGES C)

find_program(NPASA_CARGO cargo PATHS "$ENV{HOME}/.cargo/bin" "$ENV{USERPROFILE}/.cargo/bin" REQUIRED)
set(NPASA_CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds npasa")
set(NPASA_RUST_TARGET "" CACHE STRING "Rust's name for the platform, if it is not cargo's default")

# The names that cargo gives the libraries, and what the static one needs of the system.
set(npasa_static libnpasa.a)
set(npasa_import_library "")
if(WIN32)
  set(npasa_shared npasa.dll)
  set(npasa_soname "")
  set(npasa_import_library libnpasa.dll.a)
  if(MSVC)
    set(npasa_static npasa.lib)
    set(npasa_import_library npasa.dll.lib)
  endif()
  set(npasa_system_libraries ntdll userenv ws2_32 dbghelp)
elseif(APPLE)
  set(npasa_shared libnpasa.dylib)
  set(npasa_soname @rpath/libnpasa.1.dylib)
  set(npasa_system_libraries iconv m)
else()
  set(npasa_shared libnpasa.so)
  set(npasa_soname libnpasa.so.1)
  set(npasa_system_libraries pthread dl m)
endif()

set(built "${NPASA_CARGO_TARGET_DIR}/release")
set(target_option "")
if(NPASA_RUST_TARGET)
  set(built "${NPASA_CARGO_TARGET_DIR}/${NPASA_RUST_TARGET}/release")
  set(target_option --target "${NPASA_RUST_TARGET}")
endif()
set(products ${npasa_shared} ${npasa_static} ${npasa_import_library})
list(TRANSFORM products PREPEND "${built}/")

# cargo knows what is out of date, so this runs at every build.
add_custom_target(npasa_cargo ALL
  COMMAND "${NPASA_CARGO}" build --release --locked --manifest-path "${PROJECT_SOURCE_DIR}/Cargo.toml"
          --target-dir "${NPASA_CARGO_TARGET_DIR}" ${target_option}
  BYPRODUCTS ${products}
  USES_TERMINAL VERBATIM)

configure_file(packaging/npasaImport.cmake.in npasaImport.cmake @ONLY)
include("${PROJECT_BINARY_DIR}/npasaImport.cmake")
npasa_import("${built}" "${built}" "${PROJECT_SOURCE_DIR}/include" GLOBAL)
add_dependencies(npasa::npasa npasa_cargo)
add_dependencies(npasa::static npasa_cargo)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  include(packaging/install.cmake)
endif()
