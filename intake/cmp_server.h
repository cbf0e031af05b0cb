#pragma once

#include "cmp/nested.h"
#include "cmp/responder.h"
#include "intake/detail/cmp_host.h"
#include "intake/verify_with.h"

namespace derkit::intake {
namespace detail {

class CmpServing;

/// All of CmpServer. The public names here are its own too.
class AnyCmpServer {
 public:
  /// Superseded by intake::Host.
  using Host = CmpHost;

  /// A `decide` that only gives a certificate or refuses. A request that proves possession later is not `verified` yet,
  /// and may be issued all the same.
  using Issue = std::function<der::Result<der::Buffer, cmp::Refusal>(const Request&)>;

  /// An error means that the bytes are no CMP message.
  pkix::Result<cmp::Incoming> receive(der::Bytes bytes) const;

  /// `state` is what the last answer under the message's `transaction_key` left. After an error nothing has been
  /// issued, and it stays as it is. Messages of one key must take turns. Store the answer's `state` and what it has
  /// `settled` in one step, and send it only afterwards. If no next message comes, call cmp::abandon.
  pkix::Result<cmp::Answer> respond(const cmp::Incoming& incoming, const cmp::State& state, const Host& host) const;

  pkix::Result<cmp::Answer> answer(const cmp::Incoming& incoming, const cmp::State& state, const Issue& issue) const;

  /// `kept` is what the last answer said to keep, or null.
  pkix::Result<cmp::Answer> answer(const cmp::Incoming& incoming, const cmp::Transaction* kept,
                                   const Issue& issue) const;

  pkix::Result<der::Buffer> nest(const cmp::Incoming& batch, std::span<const der::Buffer> answers) const;

  /// An error message that has no part in any transaction, as when the store is down.
  pkix::Result<der::Buffer> refuse(const cmp::Incoming& incoming, const cmp::Refusal& refusal) const;

  /// As cmp::unwrap. Respond to each of the messages, and if they are a batch, `nest` the answers.
  template <std::predicate<const cmp::Incoming&> IsFromRa>
  der::Result<cmp::Forwarded, cmp::Refusal> unwrap(const cmp::Incoming& incoming, IsFromRa is_from_trusted_ra) const {
    return unwrap_by(incoming, [&](const cmp::Incoming& wrapper) -> bool { return is_from_trusted_ra(wrapper); });
  }

  der::Result<cmp::Forwarded, cmp::Refusal> unwrap(const cmp::Incoming& incoming, bool is_from_trusted_ra) const;

 protected:
  AnyCmpServer(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
               std::vector<pkix::OwnedCertificate> chain, Context context, Trust trust,
               const cmp::ResponderOptions& options);

 private:
  der::Result<cmp::Forwarded, cmp::Refusal> unwrap_by(
      const cmp::Incoming& incoming, const std::function<bool(const cmp::Incoming&)>& is_from_trusted_ra) const;

  std::shared_ptr<const CmpServing> serving_;
};

}  // namespace detail

/// Superseded by intake::CmpService.
///
/// CMP from message to answer, without a transport and without state. The signer, and what the context and the trust
/// point to, must outlive it.
template <crypto::Backend B, pkix::Signer S>
class CmpServer : public detail::AnyCmpServer {
 public:
  /// `chain` starts with the signer's certificate. The context's policy takes the place of the options'.
  CmpServer(const B& backend, const S& signer DERKIT_BORROWED, std::vector<pkix::OwnedCertificate> chain,
            Context context, Trust trust, const cmp::ResponderOptions& options)
      : AnyCmpServer(backend, std::cref(signer), std::move(chain), std::move(context), std::move(trust), options) {}

  CmpServer(const B& backend, const S& signer DERKIT_BORROWED, std::vector<pkix::OwnedCertificate> chain,
            Context context, Trust trust, bool implicit_confirm = true)
      : CmpServer(backend, signer, std::move(chain), std::move(context), std::move(trust),
                  cmp::ResponderOptions{implicit_confirm}) {}
};

}  // namespace derkit::intake

#if !defined(DERKIT_COMPILED)
#include "intake/cmp_server.impl.h"
#endif
