#pragma once

#include "cmp/bodies.h"
#include "cmp/detail/responder_host.h"
#include "cmp/options.h"
#include "crmf/access.h"
#include "crmf/archive.h"
#include "crypto/any_signer.h"
#include "crypto/private_key.h"

namespace derkit::cmp {
namespace detail {

class Responding;

/// All of Responder. The public names here are its own too.
class AnyResponder {
 public:
  using Host = ResponderHost;
  using Issue = ResponderIssue;

  /// The answer to any message. `asked` has the requests of the message, or for a popdecr or a pollReq those of the
  /// transaction's first. After an error nothing has been issued, and `state` stays as it is.
  pkix::Result<Answer> respond(const Incoming& incoming, const State& state, std::span<const Asked> asked,
                               const Host& host) const;

  /// `kept` is what the last answer under the message's key said to keep, or null.
  pkix::Result<Answer> answer(const Incoming& incoming, const Transaction* kept, std::span<const Asked> asked,
                              const Issue& issue) const;

  /// An error message. It has no part in any transaction, so leave the state as it is.
  pkix::Result<Answer> refuse(const Incoming& incoming, const Refusal& refusal) const;

  /// The answers to the messages of a batch, as one.
  pkix::Result<der::Buffer> nest(const Incoming& batch, std::span<const der::Buffer> answers) const;

 protected:
  AnyResponder(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
               std::vector<pkix::OwnedCertificate> chain, const ResponderOptions& options);

 private:
  std::shared_ptr<const Responding> responding_;
};

}  // namespace detail

/// Makes a CA's answers. It holds no state, and serves any number of threads. An answer goes under the sender's secret
/// if the message's MAC was right, and is signed otherwise.
template <crypto::Backend B, pkix::Signer S>
class Responder : public detail::AnyResponder {
 public:
  /// `chain` starts with the signer's certificate. The signer must outlive this object.
  Responder(const B& backend, const S& signer DERKIT_BORROWED, std::vector<pkix::OwnedCertificate> chain,
            const ResponderOptions& options = {})
      : AnyResponder(backend, std::cref(signer), std::move(chain), options) {}
};

}  // namespace derkit::cmp

#if !defined(DERKIT_COMPILED)
#include "cmp/responder.impl.h"
#endif
