# What `cmake --install` and `cpack` put in place. No file names the prefix, so it may be moved.

set(link_name npasa)
if(WIN32)
  install(PROGRAMS "${built}/${npasa_shared}" DESTINATION bin)
  install(FILES "${built}/${npasa_import_library}" "${built}/${npasa_static}" DESTINATION lib)
  if(MSVC)
    set(link_name npasa.dll)
  endif()
elseif(APPLE)
  install(PROGRAMS "${built}/${npasa_shared}" DESTINATION lib RENAME libnpasa.1.dylib)
  file(CREATE_LINK libnpasa.1.dylib "${PROJECT_BINARY_DIR}/${npasa_shared}" SYMBOLIC)
  install(FILES "${PROJECT_BINARY_DIR}/${npasa_shared}" "${built}/${npasa_static}" DESTINATION lib)
else()
  set(NPASA_RELINK_WITH "" CACHE STRING "A C compiler's command, as a list, to link the shared library anew")
  set(shared "${PROJECT_BINARY_DIR}/libnpasa.so.${PROJECT_VERSION}")
  configure_file(packaging/finishElf.cmake.in finishElf.cmake @ONLY)
  add_custom_target(npasa_finish ALL COMMAND "${CMAKE_COMMAND}" -P finishElf.cmake VERBATIM)
  add_dependencies(npasa_finish npasa_cargo)
  file(CREATE_LINK libnpasa.so.${PROJECT_VERSION} "${PROJECT_BINARY_DIR}/${npasa_soname}" SYMBOLIC)
  file(CREATE_LINK ${npasa_soname} "${PROJECT_BINARY_DIR}/${npasa_shared}" SYMBOLIC)
  install(PROGRAMS "${shared}" DESTINATION lib)
  foreach(file ${npasa_soname} ${npasa_shared} ${npasa_static})
    install(FILES "${PROJECT_BINARY_DIR}/${file}" DESTINATION lib)
  endforeach()
endif()

list(TRANSFORM npasa_system_libraries PREPEND -l OUTPUT_VARIABLE system_flags)
list(JOIN system_flags " " system_flags)
foreach(file npasa.pc npasa-static.pc)
  configure_file(packaging/${file}.in ${file} @ONLY)
  install(FILES "${PROJECT_BINARY_DIR}/${file}" DESTINATION lib/pkgconfig)
endforeach()

# Within a major version, a later release only adds to the interface.
include(CMakePackageConfigHelpers)
write_basic_package_version_file(npasaConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES packaging/npasaConfig.cmake "${PROJECT_BINARY_DIR}/npasaConfigVersion.cmake"
              "${PROJECT_BINARY_DIR}/npasaImport.cmake"
        DESTINATION lib/cmake/npasa)

install(DIRECTORY include/ DESTINATION include PATTERN compat EXCLUDE)
# In a folder of their own, these hide no real IPOPT or PASA.
install(DIRECTORY include/compat DESTINATION include/npasa)
install(FILES LICENSE-APACHE LICENSE-MIT DESTINATION share/doc/npasa)

string(REPLACE Darwin macos platform "${CMAKE_SYSTEM_PROCESSOR}-${CMAKE_SYSTEM_NAME}")
string(TOLOWER "npasa-${PROJECT_VERSION}-${platform}" CPACK_PACKAGE_FILE_NAME)
set(CPACK_GENERATOR TGZ)
if(WIN32)
  set(CPACK_GENERATOR ZIP)
endif()
include(CPack)
