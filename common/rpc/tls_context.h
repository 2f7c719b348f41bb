#ifndef WEIR_COMMON_RPC_TLS_CONTEXT_H_
#define WEIR_COMMON_RPC_TLS_CONTEXT_H_

#include <memory>

#include "common/base/status.h"
#include "common/rpc/port.h"

struct ssl_ctx_st;

namespace weir {

using TlsContext = std::shared_ptr<ssl_ctx_st>;

// Makes an OpenSSL context for a server of TLS 1.2 and later. An error says
// which of the files is at fault.
StatusOr<TlsContext> LoadTlsContext(const TlsFiles& files);

// A port's TLS context, which follows changes of the certificate and key files.
// Not thread-safe.
class ReloadingTlsContext {
 public:
  // Reads the files for the first time. `files` is empty for a port without
  // TLS.
  Status Load(const TlsFiles& files);

  // Returns the context, or null for a port without TLS. The call reads the
  // files again if kTlsRefreshNs has passed. If they have become unusable, it
  // logs a warning and returns the last usable context.
  TlsContext Current();

 private:
  TlsFiles files_;
  TlsContext context_;
  int64_t loaded_at_ = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_TLS_CONTEXT_H_
