include("${CMAKE_CURRENT_LIST_DIR}/requirements.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/derkit-targets.cmake")
set(derkit_sources "${CMAKE_CURRENT_LIST_DIR}/compiled")
include("${CMAKE_CURRENT_LIST_DIR}/compiled.cmake")
