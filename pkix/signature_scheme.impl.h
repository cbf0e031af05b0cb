#pragma once

#include "pkix/signature_scheme.h"

namespace derkit::pkix {
namespace detail {

DERKIT_CORE Result<SignatureScheme> read_scheme(const AlgorithmIdentifier& id, Review& review) {
  if (id.algorithm == oid::rsassa_pss) return read_pss(id, review).transform(SignatureScheme::pss);
  const SignatureRow* const row = find_row(signature_rows, &SignatureRow::id, id.algorithm);
  if (row == nullptr) {
    const ParameterSet* const set = find_row(parameter_sets, &ParameterSet::id, id.algorithm);
    if (set == nullptr || set->type == KeyType::ml_kem)
      return unknown_algorithm("signature algorithm", id.algorithm, review);
    if (id.parameters)
      return Error(Cause::rule, concat({"the signature algorithm ", set->name, " takes no parameters"}));
    return SignatureScheme::of(*set);
  }
  const bool edwards = row->kind == SignatureKind::ed25519 || row->kind == SignatureKind::ed448;
  if (edwards ? id.parameters.has_value() : !id.has_null_or_no_parameters()) {
    return Error(Cause::rule, detail::concat({"the signature algorithm ", row->name, " takes no parameters"}));
  }
  return SignatureScheme{row->kind, row->hash};
}

}  // namespace detail

DERKIT_CORE Result<der::Owned<AlgorithmIdentifier>> to_algorithm(const SignatureScheme& scheme) {
  if (scheme.set != nullptr) return detail::own(AlgorithmIdentifier{scheme.set->id});
  if (scheme.kind == SignatureKind::rsa_pss)
    return detail::write_pss({scheme.hash, scheme.mask_hash, scheme.salt_size});
  const bool edwards = scheme.kind == SignatureKind::ed25519 || scheme.kind == SignatureKind::ed448;
  for (const detail::SignatureRow& row : detail::signature_rows) {
    if (row.kind != scheme.kind || (!edwards && row.hash != scheme.hash)) continue;
    const bool has_null = row.kind == SignatureKind::rsa_pkcs1;
    return detail::own(AlgorithmIdentifier{row.id, has_null ? std::optional(der::Any::null()) : std::nullopt});
  }
  return Error(Cause::unknown_algorithm,
               detail::concat({"no signature algorithm joins this key with ", info(scheme.hash).name}));
}

DERKIT_COLD DERKIT_CORE std::string algorithm_name(const der::Oid& id, const Limits& limits) {
  const auto* const row = detail::find_row(detail::signature_rows, &detail::SignatureRow::id, id);
  if (row != nullptr) return std::string(row->name);
  const CurveInfo* const curve = detail::find_row(curves, &CurveInfo::id, id);
  return curve != nullptr ? std::string(curve->name) : oid_name(id, limits);
}

}  // namespace derkit::pkix
