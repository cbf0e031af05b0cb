#pragma once

#include "crmf/verify_with.h"
#include "crypto/detail/content_cipher.h"
#include "intake/detail/cmc_controls.h"
#include "intake/detail/postponed.h"
#include "intake/detail/request_fields.h"
#include "pkcs10/verify_with.h"
#include "pkix/explain.h"
#include "pkix/name_match.h"

namespace derkit::intake::detail {

using crypto::detail::AdmittedSignature;
using pkix::Cause;
using pkix::Error;

/// All that the requests of one block point to.
struct Storage {
  pkix::Secret block;
  /// What was converted, decrypted or put together.
  std::vector<std::shared_ptr<const void>> derived{};
};

/// What the envelopes around a value have shown so far.
struct Around {
  std::optional<Envelope> envelope{};
  /// Why nothing inside can be verified.
  pkix::Objection objection{};
  pkix::Deviations deviations{};
  std::size_t depth = 0;
  /// A batch has only carried it, from another sender. That the block's sender is a trusted RA then says nothing of it.
  bool is_only_carried = false;
  /// The controls of the innermost PKIData, or null.
  const CmcControls* cmc_controls = nullptr;
  /// The bodyPartID of a PKCS#10 request that is directly in a PKIData; otherwise empty.
  der::Bytes body_part_id{};
};

enum class Job : std::uint8_t { verify, only_open };

/// Judges the requests of one block, and collects what is said of them. It has the block's budget.
class Results {
 public:
  /// With `postponed`, the verdicts that are noted there hold only if their signatures do.
  Results(const crypto::detail::BackendRef& backend, const Context& context, Job job, bool needs_envelope,
          pkix::Secret block, std::vector<Postponed>* postponed)
      : backend_(&backend),
        context_(&context),
        job_(job),
        needs_envelope_(needs_envelope),
        postponed_(postponed),
        review_{&context.policy},
        storage_(std::make_shared<Storage>(Storage{std::move(block)})) {}

  der::Bytes block() const { return storage_->block; }
  std::vector<Request> take() && { return std::move(requests_); }

  /// For one layer or request.
  pkix::detail::Review review(pkix::Deviations met = {}) { return review_.part(met); }

  template <class T>
  const T& keep(std::shared_ptr<const T> value) {
    const T& kept = *value;
    storage_->derived.push_back(std::move(value));
    return kept;
  }

  template <class T>
  const T& keep(T value) {
    return keep(std::make_shared<const T>(std::move(value)));
  }

  bool may_parse(const Around& around, der::Bytes bytes) {
    if (has_decryption_failure_ && !is_closed_) {
      return is_granted(around, Error(Cause::limit,
                                      "the rest of the message is not processed, as a SCEP request before it cannot "
                                      "be decrypted"));
    }
    return !is_closed_ && is_granted(around, review_.spend(pkix::detail::price::of_parsing(
                                                 std::min(bytes.size(), policy().limits.request_bytes))));
  }

  void fail(const Around& around, const Error& error, Format format = Format::unknown) {
    if (may_add(around, 1))
      add(around, format).verdict = pkix::Verdict::from(error, pkix::Proof::none, around.deviations);
  }

  void judge_pkcs10(der::Bytes bytes, const Around& around, bool is_certain, bool is_needed_now = false) {
    if (!may_parse(around, bytes)) return;
    const auto parsed = pkcs10::parse(bytes, policy());
    if (!parsed) {
      const Error error = explained(parsed.error(), bytes);
      const auto shown = read_for_showing<pkcs10::CertificationRequest>(bytes);
      if (!shown) return fail(around, error, is_certain ? Format::pkcs10 : Format::unknown);
      if (may_add(around, 1)) add_pkcs10(around, *shown).verdict = pkix::Verdict::from(error, pkcs10::proof_of(*shown));
      return;
    }
    if (!may_add(around, 1)) return;
    pkix::detail::Review own = review({around.deviations.bits | parsed->deviations.bits});
    const pkix::Objection skipped = reason_to_skip(around);
    std::optional<AdmittedSignature> signature;
    auto* const later = postponed_ != nullptr && !is_needed_now ? &signature : nullptr;
    pkix::Verdict verdict = skipped ? pkix::Verdict::from(skipped, pkcs10::proof_of(*parsed), own.deviations)
                                    : pkcs10::detail::verify_request(*backend_, *parsed, *context_, own, later);
    add_pkcs10(around, *parsed);
    conclude(std::move(verdict), signature);
    apply_cmc_controls(around, around.body_part_id);
  }

  /// For a plaintext that anyone may have changed. Unless `is_intact` says so, given its verdict, nothing is told of
  /// it.
  template <class IsIntact>
  void judge_decrypted(der::Bytes bytes, const Around& around, IsIntact is_intact) {
    if (is_closed_) return;
    const pkix::detail::Budget previous_budget = review_.budget();
    judge_pkcs10(bytes, around, true, true);
    Request judged = std::move(requests_.back());
    requests_.pop_back();
    if (is_intact(judged.verdict)) return requests_.push_back(std::move(judged));
    is_closed_ = false;
    review_.budget() = previous_budget;
    fail_decryption(around);
  }

  /// Reports invalid padding and a plaintext that is not intact in the same way. Nothing more is parsed in the block:
  /// the work spent on the plaintext is not charged, as a later `limit` verdict would be a padding oracle.
  void fail_decryption(const Around& around) {
    fail(around, crypto::detail::cannot_decrypt(), Format::pkcs10);
    has_decryption_failure_ = true;
  }

  void judge_crmf(der::Bytes bytes, const Around& around) {
    if (!may_parse(around, bytes)) return;
    auto parsed = crmf::parse(bytes, policy());
    if (!parsed) {
      const Error error = explained(parsed.error(), bytes);
      const auto shown = read_for_showing<crmf::CertReqMessages>(bytes);
      return shown ? add_unchecked(around, *shown, error, {}) : fail(around, error, Format::crmf);
    }
    parsed->deviations.bits |= around.deviations.bits;
    if (const pkix::Objection skipped = reason_to_skip(around))
      return add_unchecked(around, *parsed, *skipped, parsed->deviations);
    if (!may_add(around, parsed->size())) return;

    // An established sender is the one that poposkInput must name. It is no RA for that.
    std::optional<Context> with_sender;
    if (around.is_only_carried || (around.envelope && around.envelope->identity)) with_sender = *context_;
    if (around.envelope && around.envelope->identity) with_sender->sender = around.envelope->identity->name();
    if (around.is_only_carried) with_sender->trusted_ra = false;
    auto message = parsed->begin();
    std::vector<std::optional<AdmittedSignature>> signatures(postponed_ != nullptr ? parsed->size() : 0);
    auto signature = signatures.begin();
    for (crmf::Verdict& verdict :
         crmf::detail::verify_messages(*backend_, *parsed, with_sender ? *with_sender : *context_, review_,
                                       postponed_ != nullptr ? &signatures : nullptr)) {
      Request& request = add_crmf(around, *message++);
      request.key_owner = std::move(verdict.key_owner);
      conclude(std::move(verdict), postponed_ != nullptr ? *signature++ : std::nullopt);
      apply_cmc_controls(around, request.crmf->cert_req.cert_req_id.bytes());
      if (around.envelope && around.envelope->cmp_body == cmp::BodyType::kur) judge_update(request, around);
    }
  }

 private:
  const pkix::Policy& policy() const { return context_->policy; }

  /// For the last request. If its signature cannot be noted, it gets no verdict, and so stays rejected.
  void conclude(pkix::Verdict verdict, const std::optional<AdmittedSignature>& signature) {
    if (signature) postponed_->push_back({.place = requests_.size() - 1, .signature = *signature});
    requests_.back().verdict = std::move(verdict);
  }

  /// Replaces a verdict that could still lead to a certificate.
  static void override_verdict(Request& request, const Error& error) {
    if (request.verified() || request.verdict.status == pkix::Status::unproven)
      request.verdict = pkix::Verdict::from(error, request.verdict.proof, request.verdict.deviations);
  }

  /// Applies to the last request.
  void apply_cmc_controls(const Around& around, der::Bytes body_part_id) {
    if (around.cmc_controls == nullptr || job_ != Job::verify) return;
    Request& request = requests_.back();
    if (const auto objection = around.cmc_controls->check_request(request.extensions, body_part_id, review_))
      override_verdict(request, *objection);
  }

  /// An empty directoryName, as CMP clients without a name send it, authenticates nobody.
  bool is_caller_authenticated() const {
    const auto* const directory = context_->sender ? context_->sender->get_if<pkix::DirectoryName>() : nullptr;
    return context_->trusted_ra || (context_->sender && (directory == nullptr || !directory->empty()));
  }

  bool is_granted(const Around& around, const pkix::Objection& overdraft) {
    if (overdraft) add(around, Format::unknown).verdict = pkix::Verdict::from(overdraft);
    is_closed_ = overdraft.has_value();
    return !is_closed_;
  }

  bool may_add(const Around& around, std::size_t count) {
    return !is_closed_ && is_granted(around, review_.budget().draw_results(count, policy().limits));
  }

  Request& add(const Around& around, Format format) {
    Request& request = requests_.emplace_back();
    request.format = format;
    request.envelope = around.envelope;
    request.storage = storage_;
    request.is_caller_authenticated = is_caller_authenticated();
    request.is_proof_password_required = !context_->secret.empty() || context_->find_secret;
    return request;
  }

  Request& add_pkcs10(const Around& around, const pkcs10::CertificationRequest& fields) {
    Request& request = add(around, Format::pkcs10);
    set_pkcs10(request, fields);
    return request;
  }

  Request& add_crmf(const Around& around, const crmf::CertReqMsg& message) {
    Request& request = add(around, Format::crmf);
    set_crmf(request, message, context_->trusted_ra && !around.is_only_carried);
    return request;
  }

  void add_unchecked(const Around& around, const crmf::CertReqMessages& messages, const Error& why,
                     pkix::Deviations deviations) {
    if (!may_add(around, messages.size())) return;
    for (const crmf::CertReqMsg& message : messages)
      add_crmf(around, message).verdict = pkix::Verdict::from(why, crmf::proof_of(message), deviations);
  }

  /// A kur is signed under the certificate that it updates (RFC 9483 section 4.1.3), unless an RA sends it for another.
  DERKIT_COLD void judge_update(Request& request, const Around& around) {
    const der::Bytes encoded = around.envelope->identity ? around.envelope->identity->certificate() : der::Bytes();
    if (encoded.empty()) return;
    const auto refuse = [&](const Error& why) { override_verdict(request, why); };
    const pkix::Policy lenient{.limits = policy().limits};
    const auto signer = pkix::detail::Review{&lenient}.decode<pkix::Certificate>(encoded, "the signer's certificate");
    if (!signer) return refuse(signer.error());

    const bool may_be_ra = context_->trusted_ra && around.depth == 1;
    bool names_signer = !may_be_ra;
    for (const crmf::Control& control : request.crmf->cert_req.controls.value_or(crmf::Controls())) {
      const auto* const id = control.value.get_if<pkix::oid::old_cert_id>();
      if (id == nullptr) continue;
      if (auto objection = review_.spend(pkix::detail::price::of_parsing(encoded.size()))) return refuse(*objection);
      const auto* const issuer = id->issuer.get_if<pkix::DirectoryName>();
      names_signer = issuer != nullptr && id->serial_number == signer->tbs.serial_number &&
                     pkix::same_name(*issuer, signer->tbs.issuer);
      if (names_signer) continue;
      if (!may_be_ra)
        refuse({Cause::wrong_protection,
                "oldCertID is not the certificate that the kur is signed under (RFC 9483 section 4.1.3)"});
      return;
    }
    if (names_signer) request.old_certificate = encoded;
  }

  /// The place counts from the start of the block where the request lies in it as it came.
  Error explained(der::Error error, der::Bytes bytes) const {
    const der::Bytes whole = block();
    const std::less_equal<const std::uint8_t*> not_after;
    if (!not_after(whole.data(), bytes.data()) || !not_after(bytes.data() + bytes.size(), whole.data() + whole.size()))
      return pkix::explain(error, bytes);
    error.offset += static_cast<std::size_t>(bytes.data() - whole.data());
    return pkix::explain(error, whole);
  }

  /// A request that is refused for the bytes of a name can still be shown.
  template <class T>
  std::optional<T> read_for_showing(der::Bytes bytes) const {
    pkix::detail::DecodeOptions options(policy());
    options.admits_any_text = true;
    der::detail::Diagnosis<pkix::detail::DecodeOptions> diagnosis{.options = &options, .start = bytes.data()};
    T value;
    const bool is_wanted = job_ == Job::only_open && bytes.size() <= policy().limits.request_bytes;
    return is_wanted && der::detail::diagnose(bytes, diagnosis, value) ? std::optional(value) : std::nullopt;
  }

  /// Why a readable request is not checked, if it is not.
  pkix::Objection reason_to_skip(const Around& around) const {
    if (around.objection) return around.objection;
    if (job_ == Job::only_open) return Error(Cause::no_proof, "the request was only opened");
    if (needs_envelope_ && !(around.envelope && around.envelope->sender))
      return Error(Cause::needs_envelope, "the request came in no envelope, so its sender cannot be authenticated");
    return std::nullopt;
  }

  const crypto::detail::BackendRef* backend_;
  const Context* context_;
  Job job_;
  bool needs_envelope_;
  std::vector<Postponed>* postponed_;
  /// The last result says that the budget has run out, and nothing more is read.
  bool is_closed_ = false;
  bool has_decryption_failure_ = false;
  pkix::detail::Review review_;
  std::shared_ptr<Storage> storage_;
  std::vector<Request> requests_;
};

}  // namespace derkit::intake::detail
