#pragma once

#include "cms/controls.h"
#include "intake/request.h"
#include "pkix/detail/sort.h"

// The effect of CMC controls on the requests in their PKIData, RFC 5272 sections 3.2.1.1 and 6.5.
namespace derkit::intake::detail {

/// The controls that neither restrict a certificate nor request a change of the CA's state. docs/envelopes.md has the
/// same list. addExtensions is ignorable unless it removes a name; see CmcControls.
inline constexpr auto ignorable_cmc_controls = std::to_array<der::Oid>({
    der::oid<"1.3.6.1.5.5.7.7.2">,        // identification
    der::oid<"1.3.6.1.5.5.7.7.3">,        // identityProof
    der::oid<"1.3.6.1.5.5.7.7.4">,        // dataReturn
    der::oid<"1.3.6.1.5.5.7.7.5">,        // transactionId
    der::oid<"1.3.6.1.5.5.7.7.6">,        // senderNonce
    der::oid<"1.3.6.1.5.5.7.7.7">,        // recipientNonce
    der::oid<"1.3.6.1.5.5.7.7.10">,       // decryptedPOP
    der::oid<"1.3.6.1.5.5.7.7.11">,       // lraPOPWitness
    der::oid<"1.3.6.1.5.5.7.7.15">,       // getCert
    der::oid<"1.3.6.1.5.5.7.7.16">,       // getCRL
    der::oid<"1.3.6.1.5.5.7.7.18">,       // regInfo
    der::oid<"1.3.6.1.5.5.7.7.22">,       // popLinkRandom
    der::oid<"1.3.6.1.5.5.7.7.23">,       // popLinkWitness
    der::oid<"1.3.6.1.5.5.7.7.24">,       // confirmCertAcceptance
    der::oid<"1.3.6.1.5.5.7.7.28">,       // batchRequests
    der::oid<"1.3.6.1.5.5.7.7.32">,       // controlProcessed
    der::oid<"1.3.6.1.5.5.7.7.33">,       // popLinkWitnessV2
    der::oid<"1.3.6.1.5.5.7.7.34">,       // identityProofV2
    der::oid<"1.3.6.1.4.1.311.10.10.1">,  // Microsoft's szOID_CMC_ADD_ATTRIBUTES
});

/// The controls of one PKIData, classified once for all the requests inside it. It is a view of that PKIData.
class CmcControls {
 public:
  /// `outer` is null, or the controls of the enclosing PKIData. The controls in `handled_oids` are skipped.
  CmcControls(const der::SequenceOf<cms::Control>& controls, const CmcControls* outer,
              std::span<const std::string> handled_oids, const pkix::Limits& limits)
      : outer_(outer), unrecognized_(outer != nullptr ? outer->unrecognized_ : std::nullopt) {
    for (const cms::Control& control : controls) {
      if (std::ranges::count(ignorable_cmc_controls, control.type) != 0) continue;
      if (std::ranges::count(handled_oids, der::to_string(control.type)) != 0) continue;
      if (control.type == cms::ModCertTemplate::attribute_id) {
        objection_ = make_unsupported_error("modCertTemplate modifies the request (RFC 5272 section 6.5.1)");
      } else if (control.type == cms::AddExtensions::attribute_id) {
        for (const der::Any& value : control.values) {
          if (!objection_) objection_ = read_add_extensions(value.encoded(), limits);
        }
      } else if (!unrecognized_) {
        unrecognized_ = control.type;
      }
    }
  }

  /// The first control, from the outermost PKIData inwards, that is neither ignorable nor handled.
  const std::optional<der::Oid>& get_unrecognized_control() const { return unrecognized_; }

  /// Fails if a control of this PKIData or of an enclosing one overrides the request. `body_part_id` is empty for a
  /// request that has none, which every control then applies to.
  pkix::Objection check_request(const pkix::ExtensionList& extensions, der::Bytes body_part_id,
                                pkix::detail::Review& review) const {
    const auto requested = pkix::find_extension(extensions, pkix::oid::subject_alt_name);
    for (const CmcControls* layer = this; layer != nullptr; layer = layer->outer_) {
      if (layer->objection_) return layer->objection_;
      if (auto objection =
              requested ? layer->check_names(requested->value.bytes(), body_part_id, review) : std::nullopt)
        return objection;
    }
    return std::nullopt;
  }

 private:
  /// A subjectAltName in an addExtensions control, which replaces the request's (RFC 5272 section 6.5.2). Both lists
  /// are sorted.
  struct NameOverride {
    std::vector<der::Bytes> body_part_ids;
    std::vector<der::Bytes> names;
  };

  static pkix::Error make_unsupported_error(std::string_view effect) {
    return {pkix::Cause::unknown_algorithm,
            pkix::detail::concat({"the CMC control ", effect, ", which is not supported"})};
  }

  /// The DER of each GeneralName in the value of a subjectAltName, up to the first that is malformed.
  static std::vector<der::Bytes> split_names(der::Bytes extension_value) {
    std::vector<der::Bytes> names;
    for (auto cursor = pkix::detail::Glance{extension_value}.inside(); !cursor.bytes.empty(); cursor = cursor.next())
      names.push_back(der::first_element(cursor.bytes).encoded);
    return names;
  }

  static bool contains(const std::vector<der::Bytes>& sorted, der::Bytes value) {
    return std::binary_search(sorted.begin(), sorted.end(), value, der::less);
  }

  pkix::Objection read_add_extensions(der::Bytes encoded, const pkix::Limits& limits) {
    const pkix::Policy lenient{.limits = limits};
    const auto control =
        pkix::detail::Review{&lenient}.decode<cms::AddExtensions>(encoded, "the CMC control addExtensions");
    if (!control) return control.error();
    bool has_names = false;
    for (const pkix::Extension& extension : control->extensions) {
      if (extension.id != pkix::oid::subject_alt_name) continue;
      if (std::exchange(has_names, true))
        return pkix::Error(pkix::Cause::rule, "the CMC control addExtensions has more than one subjectAltName");
      NameOverride& added = overrides_.emplace_back();
      for (const der::Integer& id : control->cert_references) added.body_part_ids.push_back(id.bytes());
      added.names = split_names(extension.value.bytes());
      pkix::detail::sort(added.body_part_ids);
      pkix::detail::sort(added.names);
    }
    return std::nullopt;
  }

  /// pkiDataReference is not compared, so a control applies to each nested request with a listed bodyPartID.
  pkix::Objection check_names(der::Bytes requested, der::Bytes body_part_id, pkix::detail::Review& review) const {
    for (const NameOverride& each : overrides_) {
      if (!body_part_id.empty() && !each.body_part_ids.empty() && !contains(each.body_part_ids, body_part_id)) continue;
      if (auto objection = review.spend(pkix::detail::price::of_parsing(requested.size()))) return objection;
      if (!std::ranges::all_of(split_names(requested), [&](der::Bytes name) { return contains(each.names, name); }))
        return make_unsupported_error(
            "addExtensions removes a name from the request's subjectAltName (RFC 5272 section 6.5.2)");
    }
    return std::nullopt;
  }

  const CmcControls* outer_;
  std::optional<der::Oid> unrecognized_;
  /// Applies to every request.
  pkix::Objection objection_;
  std::vector<NameOverride> overrides_;
};

}  // namespace derkit::intake::detail
