#include <iostream>

#include "cli/commands/commands.h"
#include "cli/output/process.h"
#include "common/base/text.h"
#include "query-svc/access/password.h"

namespace weir {

Status RunHashPassword() {
  std::optional<std::string> password = AskForSecret("Password: ");
  if (password && AskForSecret("Again: ") != password)
    return InvalidArgument("the two passwords differ");
  if (!password) {
    std::string line;
    std::getline(std::cin, line);
    if (line.ends_with('\r')) line.pop_back();
    password = WithoutByteOrderMark(line);
  }
  if (password->empty()) return InvalidArgument("the password is empty");
  if (!std::ranges::all_of(*password,
                           [](char c) { return c >= ' ' && c <= '~'; }))
    PrintNotice(
        "note: BanyanDB's gRPC clients can send only passwords in ASCII");
  WEIR_ASSIGN_OR_RETURN(const std::string hash, HashPassword(*password));
  return Print(hash + '\n');
}

}  // namespace weir
