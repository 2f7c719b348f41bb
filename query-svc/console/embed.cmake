# cmake -DFILES=A;B -DOUTPUT=FILE -P embed.cmake defines ConsoleFiles().
set(entries "")
foreach(file ${FILES})
  get_filename_component(name ${file} NAME)
  file(READ ${file} hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${hex}")
  string(APPEND entries "      {\"${name}\", \"${bytes}\"},\n")
endforeach()
file(WRITE ${OUTPUT} "#include \"query-svc/console/console_files.h\"
std::span<const weir::ConsoleFile> weir::ConsoleFiles() {
  static constexpr ConsoleFile kFiles[] = {
${entries}  };
  return kFiles;
}
")
