#pragma once

#include "cmp/bodies.h"
#include "cmp/detail/nesting.h"
#include "cms/detail/as_received.h"
#include "cms/detail/scep_request.h"
#include "cms/scep.h"
#include "intake/detail/results.h"
#include "pkix/block.h"
#include "pkix/detail/enclose.h"

namespace derkit::intake::detail {

/// One envelope, and the result of its own check. Without a Trust, that check finds only wrong signatures.
struct Layer {
  Envelope envelope;
  pkix::Deviations deviations{};
  std::optional<crypto::detail::Unauthenticated> fault{};
};

/// Takes the envelopes of one block apart, down to its requests.
class Unpacker {
 public:
  static std::vector<Request> run(const crypto::detail::BackendRef& backend, pkix::Block block, const Context& context,
                                  const Trust& trust, Job job, std::vector<Postponed>* postponed = nullptr) {
    Unpacker unpacker(backend, context, trust, job, std::move(block.bytes), postponed);
    return unpacker.finish([&] {
      block.error ? unpacker.results_.fail({}, *block.error) : unpacker.unpack(unpacker.results_.block(), {});
    });
  }

  /// For a message that was received under this very `trust`.
  static std::vector<Request> run(const crypto::detail::BackendRef& backend, const cmp::Incoming& incoming,
                                  const Context& context, const Trust& trust) {
    Unpacker unpacker(backend, context, trust, Job::verify, {}, nullptr);
    const der::Bytes bytes = unpacker.results_.keep(incoming.bytes);
    return unpacker.finish([&] { unpacker.unpack_body(incoming, bytes, {}); });
  }

 private:
  Unpacker(const crypto::detail::BackendRef& backend, const Context& context, const Trust& trust, Job job,
           pkix::Secret block, std::vector<Postponed>* postponed)
      : backend_(&backend),
        context_(&context),
        trust_(&trust),
        job_(job),
        results_(backend, context, job, trust.is_required(), std::move(block), postponed) {}

  template <class Work>
  std::vector<Request> finish(Work work) {
    if (const auto failure = crypto::detail::guarded([&] { return work(), pkix::Objection(); }))
      results_.fail({}, *failure);
    return std::move(results_).take();
  }

  const pkix::Policy& policy() const { return context_->policy; }

  void unpack(der::Bytes bytes, const Around& around) {
    const pkix::Kind kind = pkix::identify(bytes);
    if (kind == pkix::Kind::crmf_messages || kind == pkix::Kind::crmf_message)
      return results_.judge_crmf(bytes, around);
    if (kind == pkix::Kind::pkcs10 || kind == pkix::Kind::unknown)
      return results_.judge_pkcs10(bytes, around, kind == pkix::Kind::pkcs10);
    if (kind == pkix::Kind::cmp_message) {
      if (const auto incoming = read_cmp(bytes, around)) unpack_body(*incoming, bytes, around);
      return;
    }
    if (kind == pkix::Kind::cms) return unpack_cms(bytes, around);
    results_.fail(around,
                  {Cause::unreadable, pkix::detail::concat({"the content is ", describe(kind), ", not a request"})});
  }

  bool may_enter(const Around& around, der::Bytes bytes) {
    if (around.depth < policy().limits.envelopes) return results_.may_parse(around, bytes);
    results_.fail(around, {Cause::limit, pkix::detail::concat({"more than the limit of ", policy().limits.envelopes,
                                                               " envelopes are inside each other"})});
    return false;
  }

  /// Nothing inside a refused envelope is checked, so a stranger can cause one check only.
  bool is_to_be_checked(const Around& around) const { return trust_->is_required() && !around.objection; }

  Around within(const Around& outer, Layer layer) const {
    Around around{
        std::move(layer.envelope), outer.objection, {outer.deviations.bits | layer.deviations.bits}, outer.depth + 1};
    around.is_only_carried = outer.is_only_carried;
    around.cmc_controls = outer.cmc_controls;
    Envelope& envelope = *around.envelope;
    if (outer.envelope) {
      envelope.controls = outer.envelope->controls;
      envelope.layers = outer.envelope->layers;
      envelope.unrecognized_control = outer.envelope->unrecognized_control;
    }
    if (!layer.fault || outer.objection) return around;
    // What a CMP message says of those in it has been settled by then.
    envelope.is_vouched_for = layer.fault->is_uncheckable && context_->trusted_ra && outer.envelope &&
                              outer.envelope->sender && outer.envelope->kind != EnvelopeKind::cmp;
    if (envelope.is_vouched_for) {
      envelope.sender = outer.envelope->sender;
    } else {
      around.objection = layer.fault->error;
    }
    return around;
  }

  /// The sender is a view of the identity, and may be handed on without it.
  void credit(Envelope& envelope, const crypto::detail::Authenticated& found) {
    envelope.sender = found.sender;
    if (found.identity) envelope.identity = results_.keep(*found.identity);
  }

  /// Nothing if the reason has become a result.
  std::optional<cmp::Incoming> read_cmp(der::Bytes bytes, const Around& around) {
    if (!may_enter(around, bytes)) return std::nullopt;
    const auto message = cmp::parse(bytes, policy());
    if (!message) return results_.fail(around, message.error()), std::nullopt;
    cmp::Incoming parsed{.bytes = nullptr, .message = *message};
    pkix::detail::Review review = results_.review();
    if (is_to_be_checked(around)) return cmp::detail::check(*backend_, parsed, *trust_, review);
    if (job_ != Job::verify || around.objection) return parsed;
    if (const auto objection = cmp::detail::check_untrusted_signature(*backend_, *message, *trust_, review))
      parsed.refusal.emplace(*objection);
    return parsed;
  }

  void unpack_body(const cmp::Incoming& incoming, der::Bytes bytes, const Around& outer) {
    const cmp::BodyType type = incoming.message.type();
    Layer layer{{.kind = EnvelopeKind::cmp, .cmp_body = type, .encoded = bytes}, incoming.message.deviations};
    if (incoming.refusal) {
      layer.fault.emplace(incoming.refusal->error, incoming.provenance.is_uncheckable);
    } else if (incoming.sender) {
      credit(layer.envelope, {*incoming.sender, incoming.identity});
      layer.envelope.is_vouched_for = incoming.provenance.is_vouched_for;
      if (incoming.provenance.sender_record) results_.keep(*incoming.provenance.sender_record);
    }
    const Around around = within(outer, std::move(layer));

    if (type == cmp::BodyType::p10cr) return results_.judge_pkcs10(incoming.message.body.content(), around, true);
    if (holds_requests(type)) return results_.judge_crmf(incoming.message.body.content(), around);
    if (type != cmp::BodyType::nested)
      return results_.fail(
          around, {Cause::unreadable, "the CMP message has the body " + to_string(type) + ", which holds no request"});
    const auto nested = cmp::read_body<cmp::Nested>(incoming.message, policy());
    if (!nested) return results_.fail(around, nested.error());
    unpack_nested(incoming, *nested, around);
  }

  void unpack_nested(cmp::Incoming outer, const cmp::Nested& nested, const Around& around) {
    if (!outer.sender) outer.sender = around.envelope->sender;  // The RA that vouches for it in CMS, if one does.
    const bool is_from_ra = context_->trusted_ra && !around.is_only_carried;
    for (const der::Any& each : nested) {
      auto inner = read_cmp(each.encoded(), around);
      if (!inner) continue;
      Around next = around;
      if (is_to_be_checked(around)) {
        const bool is_wrapper = cmp::detail::is_wrapper(outer, nested.size(), *inner);
        const auto refusal = is_wrapper ? cmp::detail::approve(*backend_, outer, is_from_ra, *inner) : std::nullopt;
        if (refusal) cmp::detail::disown(*inner, *refusal);
        // An RA's approval covers a request, but makes no RA of another who nests.
        const bool is_approved = is_wrapper && inner->message.type() != cmp::BodyType::nested;
        next.is_only_carried = around.is_only_carried || !(is_approved || inner->provenance.is_vouched_for ||
                                                           cmp::detail::has_same_credentials(*backend_, *inner, outer));
      }
      unpack_body(*inner, each.encoded(), next);
    }
  }

  Layer check_cms(const cms::Message& message, EnvelopeKind kind, const Around& outer) {
    Layer layer{{.kind = kind, .encoded = *message.bytes}};
    pkix::detail::Review review = results_.review(message.deviations);
    const bool is_scep = kind == EnvelopeKind::scep;
    if (const auto objection = is_scep ? cms::detail::check_scep_form(message) : pkix::Objection()) {
      layer.fault = *objection;
    } else if (is_to_be_checked(outer)) {
      const auto found = cms::detail::authenticate(*backend_, message, *trust_, review);
      if (found) credit(layer.envelope, crypto::detail::owning(*found));
      if (!found) layer.fault = found.error();
    }
    const bool is_open =
        !layer.envelope.sender && !outer.objection && (!layer.fault || (layer.fault->is_uncheckable && outer.envelope));
    if (is_scep && is_open && job_ == Job::verify) {
      const auto signer = cms::detail::check_own_signature(*backend_, message, review);
      if (!signer) layer.fault.emplace(signer.error(), false);
    } else if (is_open && job_ == Job::verify) {
      if (const auto objection = cms::detail::check_untrusted_signatures(*backend_, message, *trust_, review))
        layer.fault.emplace(*objection, false);
    }
    layer.deviations = review.deviations;
    return layer;
  }

  void unpack_cms(der::Bytes bytes, const Around& outer) {
    if (!may_enter(outer, bytes)) return;
    const auto message = cms::parse(bytes, policy());
    if (!message) return results_.fail(outer, message.error());
    results_.keep(message->bytes);
    const der::Oid type = message->data.encapsulated.type;
    if (type != cms::pki_data && type != pkix::oid::data) {
      return results_.fail(outer, {Cause::unreadable, pkix::detail::concat({"the signed content is of the type ",
                                                                            pkix::oid_name(type, policy().limits),
                                                                            ", which is no request"})});
    }
    const EnvelopeKind kind = type == cms::pki_data      ? EnvelopeKind::cmc
                              : cms::scep_type(*message) ? EnvelopeKind::scep
                                                         : EnvelopeKind::pkcs7;
    Around around = within(outer, check_cms(*message, kind, outer));
    if (kind == EnvelopeKind::cmc) return unpack_cmc(message->content(), std::move(around));
    if (kind == EnvelopeKind::pkcs7) return unpack(message->content(), around);

    // The CA's key does no work for a sender who is refused anyway.
    pkix::detail::Review review = results_.review(around.deviations);
    auto plain =
        around.objection ? *around.objection : cms::detail::decrypt_request(*backend_, *message, context_->ca, review);
    around.deviations = review.deviations;
    if (!plain && plain.error().cause() == Cause::wrong_proof) return results_.fail_decryption(around);
    if (!plain) return results_.fail(around, plain.error(), Format::pkcs10);
    const der::Bytes request = results_.keep(*std::move(plain));
    results_.judge_decrypted(request, around, [&](const pkix::Verdict& verdict) {
      return cms::detail::shows_intact(verdict) || cms::detail::is_intact(*backend_, request, review);
    });
  }

  void add_controls(Envelope& envelope, const der::SequenceOf<cms::Control>& controls) {
    std::vector<ControlLayer> layers{{controls, envelope.identity}};
    layers.insert(layers.end(), envelope.layers.begin(), envelope.layers.end());
    envelope.layers = results_.keep(std::move(layers));
    if (envelope.controls.empty()) {
      envelope.controls = controls;
    } else if (!controls.empty()) {
      std::vector<cms::Control> all;
      for (const ControlLayer& layer : envelope.layers)
        all.insert(all.end(), layer.controls.begin(), layer.controls.end());
      envelope.controls = results_.keep(std::move(all));
    }
  }

  /// CertReqMessages around the fields of one CertReqMsg, which stay as they came.
  der::Bytes as_messages(cms::detail::BerMembers fields, std::size_t count) {
    pkix::Secret bytes;
    for (std::size_t i = 0; i < count; ++i) pkix::detail::append(bytes, fields.next());
    const auto message = pkix::detail::enclose<pkix::Secret>({bytes});
    return results_.keep(pkix::detail::enclose<pkix::Secret>({message}));
  }

  void unpack_cmc(der::Bytes content, Around around) {
    if (!results_.may_parse(around, content)) return;
    pkix::detail::Review review = results_.review(around.deviations);
    auto converted = cms::detail::to_der(content, "CMC's PKIData", review);
    if (!converted) return results_.fail(around, converted.error());
    const auto data =
        review.decode<cms::PkiData>(results_.keep(*std::move(converted)), "CMC's PKIData", Cause::unreadable);
    if (!data) return results_.fail(around, data.error());
    around.deviations = review.deviations;
    add_controls(*around.envelope, data->controls);
    const CmcControls controls(data->controls, around.cmc_controls, trust_->handled_cmc_controls, policy().limits);
    around.cmc_controls = &controls;
    around.envelope->unrecognized_control = controls.get_unrecognized_control();
    if (data->requests.empty() && data->contents.empty())
      return results_.fail(around, {Cause::unreadable, "the CMC message holds no request"});

    // The converted copy only says what the requests are: their proofs cover the bytes received.
    cms::detail::BerMembers lists(content);
    lists.next();
    cms::detail::BerMembers received(lists.next());
    for (const auto& request : data->requests) {
      cms::detail::BerMembers fields(received.next());
      if (const auto* tagged = request.template get_if<cms::TaggedPkcs10>()) {
        around.body_part_id = tagged->body_part_id.bytes();
        fields.next();
        results_.judge_pkcs10(fields.next(), around, true);
      } else if (const auto* message = request.template get_if<cms::TaggedCrmf>()) {
        results_.judge_crmf(as_messages(fields, message->size()), around);
      } else {
        results_.fail(around,
                      pkix::detail::unknown_algorithm("CMC request of the type",
                                                      request.template get_if<cms::TaggedOther>()->type, review));
      }
    }
    for (const cms::BodyPart& part : data->contents) unpack_cms(part.value.encoded(), around);
  }

  const crypto::detail::BackendRef* backend_;
  const Context* context_;
  const Trust* trust_;
  Job job_;
  Results results_;
};

}  // namespace derkit::intake::detail
