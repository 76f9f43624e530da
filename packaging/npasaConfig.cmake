# Lives in <prefix>/lib/cmake/npasa, and finds the rest from there, so the prefix may move.
if(NOT TARGET npasa::npasa)
  include("${CMAKE_CURRENT_LIST_DIR}/npasaImport.cmake")
  get_filename_component(npasa_PREFIX "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
  npasa_import("${npasa_PREFIX}/lib" "${npasa_PREFIX}/bin" "${npasa_PREFIX}/include")
endif()
