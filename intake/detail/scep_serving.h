#pragma once

#include "cms/detail/cert_rep.h"
#include "intake/detail/lone_request.h"
#include "intake/detail/scep_host.h"
#include "intake/detail/tombstones.h"

namespace derkit::intake::detail {

/// What ScepService adds to a ScepHost for one message. ScepServer has none of it.
struct ScepStoreHooks {
  /// Locks the store key of a request, before anything is recalled or decided about that request.
  std::function<void(const std::string& key)> take_turn;
  /// Stages an entry without expiry.
  std::function<void(const std::string& key)> add_tombstone;
  std::function<bool(der::Bytes certificate)> is_revoked;
  /// Replaces the constructor's.
  Trust trust;
};

/// SCEP itself, under ScepService and ScepServer. intake/scep_server.h describes the public methods.
class ScepServing {
 public:
  ScepServing(const crypto::AnyBackend& backend, const crypto::AnySigner& signer,
              std::vector<pkix::OwnedCertificate> chain, Context context, Trust trust = {})
      : backend_(backend),
        signer_(signer),
        chain_(std::move(chain)),
        context_(std::move(context)),
        trust_(std::move(trust)) {}

  HttpAnswer serve(std::string_view target, der::Bytes body, const ScepHost& host,
                   const ScepStoreHooks* hooks = nullptr) const {
    const std::string_view operation = parameter(target, "operation");
    if (operation == "GetCACaps") return capabilities();
    if (operation == "GetCACert") return ca_certificates();
    if (operation != "PKIOperation" && (!operation.empty() || body.empty()))
      return unreadable("the operation is none of GetCACaps, GetCACert and PKIOperation");
    if (!body.empty()) return answer(body, host, hooks);
    const auto message = read_one(der::as_bytes(parameter(target, "message")), context_.policy.limits);
    return message ? answer(*message, host, hooks) : unreadable("the query has no SCEP message in base64");
  }

  HttpAnswer capabilities() const {
    // Without SHA-384, strongSwan does not use AES.
    return {200, "text/plain",
            std::string("AES\nDES3\nPOSTPKIOperation\nSCEPStandard\nSHA-256\nSHA-384\nSHA-512\n") +
                (trust_.check_signer ? "Renewal\n" : "")};
  }

  HttpAnswer ca_certificates() const {
    if (chain_.empty()) return http_refusal(500, lacks_certificate());
    if (chain_.size() == 1) return {200, "application/x-x509-ca-cert", as_body(chain_[0].encoded())};
    const auto bundle = cms::detail::bundle_in_order(pkix::detail::encodings_of<der::Any>(chain_));
    if (!bundle) return http_refusal(500, bundle.error());
    return {200, "application/x-x509-ca-ra-cert", as_body(*bundle)};
  }

  HttpAnswer answer(der::Bytes bytes, const ScepHost& host, const ScepStoreHooks* hooks = nullptr) const {
    const auto message = cms::parse(bytes, context_.policy);
    const auto header = message ? cms::detail::read_scep_header(*message) : message.error();
    if (!header) return http_refusal(400, header.error());
    if (chain_.empty()) return ca_certificates();
    Exchange exchange{*message, *header, host, hooks, {&context_.policy, message->deviations}};
    pkix::Result<HttpAnswer> made = crypto::detail::guarded([&] { return run(exchange); });
    if (!made && !exchange.is_with_host)
      made = crypto::detail::guarded([&] { return failure(exchange, made.error()); });
    HttpAnswer result = made ? *std::move(made) : host_failure(made.error());
    result.is_delivered = !exchange.issued.empty() && !result.refusal;
    result.issued = std::move(exchange.issued);
    return result;
  }

 private:
  static constexpr char bad_alg = '0';
  static constexpr char bad_message_check = '1';
  static constexpr char bad_request = '2';
  static constexpr char bad_cert_id = '4';

  struct Exchange {
    const cms::Message& latest;
    const cms::detail::ScepHeader& header;
    const ScepHost& host;
    /// May be null.
    const ScepStoreHooks* hooks;
    pkix::detail::Review review;
    der::Buffer issued{};
    /// It stays set if the host throws.
    bool is_with_host = false;

    template <class Function, class... Arguments>
    auto ask(const Function& function, const Arguments&... arguments) {
      is_with_host = true;
      auto result = crypto::detail::from_host("function", [&] { return function(arguments...); });
      is_with_host = false;
      return result;
    }

    void add_tombstone(const std::string& key) const {
      if (hooks != nullptr) hooks->add_tombstone(key);
    }
    der::Buffer recall(const std::string& key) { return ask(host.recall, key); }
    void remember(const std::string& key, der::Bytes value) {
      ask([&] { return host.remember(key, value), true; });
    }
  };

  /// The request that an exchange is about, in the message that brought it.
  struct Brought {
    const cms::Message& message;
    /// What stands for the request in the host's memory. It stays the same whoever signs it, and under whatever
    /// certificate, and any change to it is a failure to decrypt.
    der::Bytes ciphertext;
    std::string waiting_key;
    /// The latest message is signed with the requested key, so no eavesdropper has made it.
    bool is_from_requester;
    /// The key that is known to have signed `message`. Null if that comes from the host's memory.
    const pkix::SubjectPublicKeyInfo* proven;
  };

  static HttpAnswer unreadable(const char* why) { return http_refusal(400, {pkix::Cause::unreadable, why}); }

  static std::string_view parameter(std::string_view target, std::string_view name) {
    for (std::size_t at = target.find('?'); at != std::string_view::npos; at = target.find('&', at + 1)) {
      const std::string_view pair = target.substr(at + 1, target.find('&', at + 1) - at - 1);
      if (pair.starts_with(name) && pair.substr(name.size()).starts_with('=')) return pair.substr(name.size() + 1);
    }
    return {};
  }

  /// Every failure to decrypt has one cause, and so one failInfo.
  static char fail_info_of(const pkix::Error& error) {
    using enum pkix::Cause;
    const pkix::Cause cause = error.cause();
    if (cause == unknown_algorithm || cause == policy) return bad_alg;
    return cause == wrong_proof || cause == wrong_protection || cause == bad_key ? bad_message_check : bad_request;
  }

  pkix::Result<HttpAnswer> reply(const Exchange& exchange, const cms::detail::CertRep& content) const {
    return cms::detail::write_cert_rep(backend_, signer_, chain_[0].encoded(), exchange.header, content)
        .transform([](const der::Buffer& made) { return HttpAnswer{200, "application/x-pki-message", as_body(made)}; });
  }

  /// A client takes FAILURE as final, so the CA's own trouble is an HTTP error.
  pkix::Result<HttpAnswer> failure(const Exchange& exchange, char fail_info, const pkix::Error& why) const {
    if (why.cause() == pkix::Cause::backend_failure) return host_failure(why);
    pkix::Result<HttpAnswer> made = reply(exchange, {'2', fail_info});
    if (made) made->refusal = why;
    return made;
  }

  pkix::Result<HttpAnswer> failure(const Exchange& exchange, const pkix::Error& why) const {
    return failure(exchange, fail_info_of(why), why);
  }

  std::string key_of(std::string_view kind, der::Bytes first, der::Bytes second = {}) const {
    return derive_store_key(backend_, kind, first, second);
  }

  pkix::Result<HttpAnswer> run(Exchange& exchange) const {
    const auto signer = cms::detail::check_own_signature(backend_, exchange.latest, exchange.review,
                                                         context_.policy.allow_md5_signatures);
    if (!signer) return failure(exchange, signer.error());
    if (cms::scep_type(exchange.latest) == "22" && exchange.host.current_crl)
      return give_crl(exchange, signer->certificate);
    // With the signer's key in it, nobody can occupy or poll another's transaction.
    const std::string waiting_key = key_of("waiting", exchange.header.transaction_id.content(),
                                           signer->certificate.tbs.public_key.subject_public_key.bytes());
    const bool is_poll = cms::scep_type(exchange.latest) == "20";
    const der::Buffer kept = is_poll ? exchange.recall(waiting_key) : der::Buffer();
    if (is_poll && kept.empty()) return failure(exchange, bad_cert_id, {pkix::Cause::rule, "no request is waiting"});
    const pkix::Result<cms::Message> first = is_poll ? cms::parse(kept, context_.policy) : exchange.latest;
    if (!first) return first.error();

    // A poll's content is redundant, and stays encrypted (RFC 8894 section 3.3.3).
    const auto inner = cms::detail::read_request_envelope(*first, exchange.review);
    if (!inner) return failure(exchange, inner.error());
    cms::detail::Sealing sealing;
    sealing.keep_up_with(inner->view);
    if (is_poll) {
      if (const auto polled = cms::detail::read_inner_envelope(exchange.latest, exchange.review))
        sealing.keep_up_with(polled->view);
    }
    const auto client = cms::detail::address(backend_, signer->certificate, sealing, exchange.review);
    if (!client) return failure(exchange, client.error());

    const auto request = open(*first, *inner, exchange.review);
    if (!request) return failure(exchange, request.error());
    const pkix::SubjectPublicKeyInfo& key = signer->certificate.tbs.public_key;
    return decide(exchange, *request, *client,
                  {*first, inner->ciphertext, waiting_key, request->key == key, is_poll ? nullptr : &key});
  }

  pkix::Result<HttpAnswer> decide(Exchange& exchange, const Request& request, const cms::detail::Addressed& client,
                                  const Brought& brought) const {
    const std::string issued_key = key_of("issued", brought.ciphertext);
    if (exchange.hooks != nullptr) exchange.hooks->take_turn(issued_key);
    const auto admitted = admit(request, brought, exchange);
    const std::string tombstone_key = key_of("scep issued", brought.ciphertext);
    // Its password may have been for one use.
    if (admitted || brought.is_from_requester) {
      const bool has_tombstone = exchange.hooks != nullptr && !exchange.recall(tombstone_key).empty();
      der::Buffer earlier = exchange.recall(issued_key);
      // Release 1.2 kept a renewal under the old certificate too.
      if (earlier.empty() && admitted && !admitted->old_certificate.empty())
        earlier = exchange.recall(key_of("issued", brought.ciphertext, admitted->old_certificate));
      // Releases before 2.0 stored no tombstone.
      if (!earlier.empty() && !has_tombstone) exchange.add_tombstone(tombstone_key);
      if (!earlier.empty() || has_tombstone) return answer_replay(exchange, client, earlier);
    }
    if (!admitted) return refusal(exchange, admitted.error());

    const pkix::Decision<> decision = exchange.ask(exchange.host.decide, *admitted);
    if (const pkix::Error* const why = decision.refusal()) return refusal(exchange, *why);
    if (decision.later() != nullptr) return put_off(exchange, brought, admitted->old_certificate);
    exchange.issued = decision.granted()->certificate;
    if (auto gain = pkix::detail::check_gains_no_purpose(admitted->old_certificate, exchange.issued)) {
      // Otherwise each replay would sign and revoke another certificate.
      exchange.add_tombstone(tombstone_key);
      return refusal(exchange, *gain);
    }
    pkix::Result<HttpAnswer> made = success(exchange, client, exchange.issued);
    if (!made) return made;
    exchange.remember(issued_key, exchange.issued);
    exchange.add_tombstone(tombstone_key);
    return made;
  }

  /// For a request that has been issued. `certificate` is empty if its entry has expired.
  pkix::Result<HttpAnswer> answer_replay(const Exchange& exchange, const cms::detail::Addressed& client,
                                         der::Bytes certificate) const {
    if (certificate.empty())
      return refusal(exchange, {pkix::Cause::rule, "replayed request: a certificate was already issued for it"});
    if (exchange.hooks != nullptr && exchange.hooks->is_revoked(certificate))
      return refusal(exchange, {pkix::Cause::rule, "replayed request: the certificate issued for it is revoked"});
    return success(exchange, client, certificate);
  }

  pkix::Result<HttpAnswer> refusal(const Exchange& exchange, const pkix::Error& why) const {
    return failure(exchange, why.cause() == pkix::Cause::unknown_algorithm ? bad_alg : bad_request, why);
  }

  /// Anyone can sign a recorded request anew, or add to its message. So of the messages that another key than the
  /// requested one has signed, only the first is kept, and none is kept that is much larger than its request.
  pkix::Result<HttpAnswer> put_off(Exchange& exchange, const Brought& brought, der::Bytes old_certificate) const {
    const der::Bytes message = *brought.message.bytes;
    const std::size_t room = brought.ciphertext.size() + 4 * old_certificate.size() + (std::size_t{16} << 10);
    const bool is_poll = cms::scep_type(exchange.latest) == "20";
    if (message.size() > room && !is_poll)
      return refusal(exchange,
                     {pkix::Cause::limit, "the message holds too much beside its request to be kept waiting"});
    const std::string first_key = key_of("first", brought.ciphertext);
    const der::Buffer first = exchange.recall(first_key);
    const bool is_first = first.empty() || der::as_text(first) == brought.waiting_key;
    if (is_first) exchange.remember(first_key, der::as_bytes(brought.waiting_key));
    if (!is_first && !brought.is_from_requester && !is_poll)
      return refusal(exchange, {pkix::Cause::rule, "the request is waiting under another signer or transactionID"});
    exchange.remember(brought.waiting_key, message);
    return reply(exchange, {'3'});
  }

  pkix::Result<HttpAnswer> success(const Exchange& exchange, const cms::detail::Addressed& client,
                                   der::Bytes certificate) const {
    // The new certificate stands alone, as some clients take the first, and DER would sort it among others.
    return cms::bundle({&certificate, 1}).and_then([&](const der::Buffer& bundle) {
      return send(exchange, client, bundle);
    });
  }

  pkix::Result<HttpAnswer> send(const Exchange& exchange, const cms::detail::Addressed& client,
                                der::Bytes bundle) const {
    return cms::detail::seal(backend_, client, bundle).and_then([&](const der::Buffer& envelope) {
      return reply(exchange, {.envelope = envelope});
    });
  }

  /// RFC 8894 section 3.3.4. The CA has one CRL, so the content stays encrypted: an answer that depended on it would
  /// help anyone to read a recorded request that they put in its place.
  pkix::Result<HttpAnswer> give_crl(Exchange& exchange, const pkix::Certificate& signer) const {
    const auto inner = cms::detail::read_inner_envelope(exchange.latest, exchange.review);
    if (!inner) return failure(exchange, inner.error());
    cms::detail::Sealing sealing;
    sealing.keep_up_with(inner->view);
    const auto client = cms::detail::address(backend_, signer, sealing, exchange.review);
    if (!client) return failure(exchange, client.error());
    const pkix::Result<der::Buffer> bundle = exchange.ask(exchange.host.current_crl).and_then(cms::detail::bundle_crl);
    return bundle ? send(exchange, *client, *bundle) : host_failure(bundle.error());
  }

  pkix::Result<Request> open(const cms::Message& message, const cms::detail::InnerEnvelope& inner,
                             pkix::detail::Review& review) const {
    auto decrypted = cms::detail::decrypt_request(backend_, inner, context_.ca, review);
    if (!decrypted) return decrypted.error();
    const auto plain = std::make_shared<const pkix::Secret>(*std::move(decrypted));
    auto request = verify_lone(backend_, plain, context_, review.deviations);
    if (!(request && cms::detail::shows_intact(request->verdict)) && !cms::detail::is_intact(backend_, *plain, review))
      return crypto::detail::cannot_decrypt();
    if (request) request->envelope = Envelope{.kind = EnvelopeKind::scep, .encoded = *attach(*request, message.bytes)};
    return request;
  }

  /// No signature covers which certificate a message is signed under, so that decides nothing in a PKCSReq with the
  /// right password. Some clients renew with a PKCSReq, so one without counts as a renewal if it can.
  pkix::Result<Request> admit(const Request& request, const Brought& brought, Exchange& exchange) const {
    const bool may_enrol = cms::scep_type(brought.message) == "19";
    if (may_enrol && pkcs10::challenge_password(*request.pkcs10) &&
        has_password(request, exchange.ask(exchange.host.find_password, request)))
      return request;
    const Trust& trust = exchange.hooks != nullptr ? exchange.hooks->trust : trust_;
    const auto holder = cms::detail::authenticate(backend_, brought.message, trust, exchange.review, brought.proven);
    if (!holder) return why_not_a_holder(holder.error().error, brought, may_enrol, exchange.review);
    const crypto::Identity& identity = *holder->identity;
    pkix::Result<Request> renewal = as_renewal(request, identity.certificate());
    if (!renewal) return renewal;
    attach(*renewal, identity);
    renewal->envelope->identity = identity;
    renewal->envelope->sender = crypto::Sender{identity.name(), {}, identity.certificate()};
    return renewal;
  }

  /// A first enrolment may be signed with SHA-1, and a renewal only if the policy allows it.
  pkix::Error why_not_a_holder(const pkix::Error& why, const Brought& brought, bool may_enrol,
                               pkix::detail::Review& review) const {
    if (why.cause() == pkix::Cause::policy) {
      const pkix::Policy anything = cms::detail::any_algorithm(context_.policy.limits);
      pkix::detail::Review lenient{&anything, {}, &review.budget()};
      if (!may_enrol || cms::detail::authenticate(backend_, brought.message, trust_, lenient, brought.proven))
        return {pkix::Cause::unknown_algorithm, why.message()};
    }
    if (!may_enrol || why.cause() == pkix::Cause::backend_failure) return why;
    return {pkix::Cause::needs_secret, "the challengePassword is missing or wrong"};
  }

  /// By their hashes, so that the time does not tell the length either.
  bool has_password(const Request& request, const pkix::Secret& expected) const {
    const auto text = pkcs10::challenge_password(*request.pkcs10);
    std::string given = text ? text->to_utf8().value_or("") : "";
    const bool matches = backend_.equal(backend_.digest(pkix::Hash::sha256, {der::as_bytes(given)}, 1),
                                        backend_.digest(pkix::Hash::sha256, {expected}, 1));
    pkix::wipe(given.data(), given.size());
    return matches && !expected.empty();
  }

  crypto::AnyBackend backend_;
  crypto::AnySigner signer_;
  std::vector<pkix::OwnedCertificate> chain_;
  Context context_;
  Trust trust_;
};

}  // namespace derkit::intake::detail
