#include "common/rpc/tls_context.h"

#include <openssl/err.h>
#include <openssl/ssl.h>
#include <unistd.h>

#include <system_error>

#include "common/base/logging.h"
#include "common/base/text.h"

namespace weir {

StatusOr<TlsContext> LoadTlsContext(const TlsFiles& files) {
  for (const std::string* path : {&files.certificate, &files.key}) {
    if (::access(path->c_str(), R_OK) != 0)
      return NotFound("cannot read ", Printable(*path), ": ",
                      std::generic_category().message(errno));
  }
  const TlsContext context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  WEIR_CHECK(context != nullptr);
  SSL_CTX_set_min_proto_version(context.get(), TLS1_2_VERSION);
  SSL_CTX_set_options(context.get(), SSL_OP_NO_RENEGOTIATION);
  // OpenSSL would ask for a passphrase on the terminal.
  SSL_CTX_set_default_passwd_cb(context.get(),
                                [](char*, int, int, void*) { return -1; });
  Status status;
  // In this order a key that does not fit is dropped, and no error.
  if (SSL_CTX_use_PrivateKey_file(context.get(), files.key.c_str(),
                                  SSL_FILETYPE_PEM) != 1) {
    status = InvalidArgument(
        Printable(files.key),
        " is not a private key in the PEM format, or has a passphrase");
  } else if (SSL_CTX_use_certificate_chain_file(
                 context.get(), files.certificate.c_str()) != 1) {
    const char* const reason = ERR_reason_error_string(ERR_peek_error());
    status = InvalidArgument(Printable(files.certificate),
                             " is not a usable certificate in the PEM format: ",
                             reason != nullptr ? reason : "it cannot be read");
  } else if (SSL_CTX_check_private_key(context.get()) != 1) {
    status = InvalidArgument(Printable(files.key), " is not the key of ",
                             Printable(files.certificate));
  }
  ERR_clear_error();
  WEIR_RETURN_IF_ERROR(status);
  return context;
}

Status ReloadingTlsContext::Load(const TlsFiles& files) {
  files_ = files;
  loaded_at_ = SteadyNanos();
  if (files.empty()) return OkStatus();
  WEIR_ASSIGN_OR_RETURN(context_, LoadTlsContext(files));
  return OkStatus();
}

TlsContext ReloadingTlsContext::Current() {
  if (SteadyNanos() < loaded_at_ + kTlsRefreshNs) return context_;
  if (const Status status = Load(files_); !status.ok())
    LogWarning(status.message(),
               "; until that is mended, HTTPS keeps its certificate and gRPC "
               "may refuse new connections");
  return context_;
}

}  // namespace weir
