# What `cmake --install` puts in place, and the .deb that CPack makes of it.

include(GNUInstallDirs)

install(TARGETS weir)
install(FILES packaging/weir.service DESTINATION lib/systemd/system)
install(FILES packaging/weir.yaml DESTINATION ${CMAKE_INSTALL_DATADIR}/weir)
install(FILES README.md TYPE DOC)
install(DIRECTORY ${WEIR_LICENSES} TYPE DOC)
install(DIRECTORY docs examples TYPE DOC PATTERN data EXCLUDE)

function(weir_install_completion shell folder name)
  set(script ${PROJECT_BINARY_DIR}/completion.${shell})
  install(CODE "execute_process(COMMAND \"$<TARGET_FILE:weir>\" completion ${shell}
                OUTPUT_FILE \"${script}\" COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${script} DESTINATION ${CMAKE_INSTALL_DATADIR}/${folder} RENAME ${name})
endfunction()
weir_install_completion(bash bash-completion/completions weir)
weir_install_completion(zsh zsh/vendor-completions _weir)
weir_install_completion(fish fish/vendor_completions.d weir.fish)

# What is loaded at run time. dpkg-shlibdeps adds the libraries that are linked.
execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/lib/install-packages --list runtime
                OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\n" ", " runtime "passwd\n${runtime}")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The weir maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "queryable history and live, exact rankings from Kafka")
set(CPACK_PACKAGE_DESCRIPTION
    "weir stores the records of Kafka topics exactly once, keeps TopN rankings
current and replays offsets. It has BanyanDB's API and a web console.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION database)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "${runtime}")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA packaging/debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
