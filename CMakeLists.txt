cmake_minimum_required(VERSION 3.20)
project(derkit VERSION 1.1.0 LANGUAGES CXX)
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(DERKIT_BOOST_PFR "" CACHE STRING "The target that gives Boost.PFR, if the compiler does not find it by itself")
set(DERKIT_CRYPTOPP cryptopp CACHE STRING "The target or library that gives Crypto++")
set(DERKIT_OPENSSL crypto CACHE STRING "The target or library that gives libcrypto")

set(derkit_headers "${CMAKE_INSTALL_INCLUDEDIR}/derkit")

# The prefix keeps these names apart from the libraries that they link.
function(derkit_library name)
  add_library(derkit_${name} INTERFACE)
  add_library(derkit::${name} ALIAS derkit_${name})
  set_target_properties(derkit_${name} PROPERTIES EXPORT_NAME ${name})
  target_link_libraries(derkit_${name} INTERFACE ${ARGN})
  install(TARGETS derkit_${name} EXPORT derkit)
endfunction()

derkit_library(der ${DERKIT_BOOST_PFR})
derkit_library(pkix derkit_der)
derkit_library(pkcs10 derkit_pkix)
derkit_library(crmf derkit_pkix)
derkit_library(cms derkit_pkcs10 derkit_crmf)
derkit_library(cmp derkit_pkcs10 derkit_crmf)
derkit_library(intake derkit_cms derkit_cmp)
derkit_library(ca derkit_intake)
derkit_library(cryptopp derkit_pkix ${DERKIT_CRYPTOPP})
derkit_library(openssl derkit_pkix ${DERKIT_OPENSSL})
target_compile_features(derkit_der INTERFACE cxx_std_20)
target_include_directories(derkit_der INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}> $<INSTALL_INTERFACE:${derkit_headers}>)

set(derkit_compiled_source "${PROJECT_SOURCE_DIR}/intake/compiled.cc")
include(cmake/compiled.cmake)

set(derkit_config "${CMAKE_INSTALL_DATADIR}/cmake/derkit")
write_basic_package_version_file(derkit-config-version.cmake COMPATIBILITY AnyNewerVersion ARCH_INDEPENDENT)
install(DIRECTORY der pkix crypto pkcs10 crmf cms cmp intake ca DESTINATION ${derkit_headers} FILES_MATCHING PATTERN "*.h")
install(EXPORT derkit NAMESPACE derkit:: FILE derkit-targets.cmake DESTINATION ${derkit_config})
install(FILES cmake/derkit-config.cmake cmake/compiled.cmake intake/compiled.cc ${PROJECT_BINARY_DIR}/derkit-config-version.cmake
        DESTINATION ${derkit_config})
