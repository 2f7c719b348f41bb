#ifndef WEIR_COMMON_RPC_TLS_CONTEXT_H_
#define WEIR_COMMON_RPC_TLS_CONTEXT_H_

#include <memory>

#include "common/base/status.h"
#include "common/rpc/port.h"

struct ssl_ctx_st;

namespace weir {

using TlsContext = std::shared_ptr<ssl_ctx_st>;

// OpenSSL's settings for a server of TLS 1.2 and later. An error says which of
// the files is at fault.
StatusOr<TlsContext> LoadTlsContext(const TlsFiles& files);

// A port's context, as its files were when they were last usable. Not
// thread-safe.
class RenewedTls {
 public:
  Status Load(const TlsFiles& files);
  // Null for a port without TLS. Warns of files that have become unusable.
  TlsContext Current();

 private:
  TlsFiles files_;
  TlsContext context_;
  int64_t loaded_at_ = 0;
};

}  // namespace weir

#endif  // WEIR_COMMON_RPC_TLS_CONTEXT_H_
