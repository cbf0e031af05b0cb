#pragma once

#include "pkcs10/schema.h"

namespace derkit::pkcs10 {

/// The values of PKCS#9's extensionRequest or of Microsoft's, or null.
DERKIT_INLINE constexpr const pkix::AttributeValues<pkix::Extensions>* extension_lists(
    const pkix::Attribute& attribute) {
  const auto* const standard = attribute.values.get_if<pkix::oid::extension_request>();
  return standard != nullptr ? standard : attribute.values.get_if<pkix::oid::microsoft_extension_request>();
}

namespace detail {

template <const der::Oid& Id>
constexpr std::optional<der::AnyText> first_text(const CertificationRequest& request) {
  for (const pkix::Attribute& attribute : request.info.attributes) {
    const auto* const values = attribute.values.get_if<Id>();
    if (values != nullptr && !values->empty()) return values->front();
  }
  return std::nullopt;
}

}  // namespace detail

/// The requested extensions, from the standard attribute or from Microsoft's. A verified request has only one list.
DERKIT_INLINE constexpr pkix::ExtensionList extensions(const CertificationRequest& request) {
  for (const pkix::Attribute& attribute : request.info.attributes) {
    const auto* const lists = extension_lists(attribute);
    if (lists == nullptr || lists->empty()) continue;
    const pkix::ExtensionList list = lists->front();
    if (!list.empty()) return list;
  }
  return {};
}

constexpr std::optional<der::AnyText> challenge_password(const CertificationRequest& request) {
  return detail::first_text<pkix::oid::challenge_password>(request);
}

constexpr std::optional<der::AnyText> unstructured_name(const CertificationRequest& request) {
  return detail::first_text<pkix::oid::unstructured_name>(request);
}

/// Any attribute. The values of one that derkit does not know are in `values.other()`, as they came.
constexpr std::optional<pkix::Attribute> find_attribute(const CertificationRequest& request, const der::Oid& type) {
  for (const pkix::Attribute& attribute : request.info.attributes) {
    if (attribute.type == type) return attribute;
  }
  return std::nullopt;
}

/// The first value of the attribute `T::attribute_id`: nothing if it is absent, an error if it is unreadable.
template <class T>
constexpr der::Result<std::optional<T>> find_attribute(const CertificationRequest& request,
                                                       const pkix::Policy& policy = pkix::default_policy) {
  const auto attribute = find_attribute(request, T::attribute_id);
  const auto* const values = attribute ? attribute->values.other() : nullptr;
  if (values == nullptr || values->empty()) return std::optional<T>();
  const auto value = pkix::parse<T>(values->front().encoded(), policy);
  if (!value) return value.error();
  return std::optional<T>(static_cast<const T&>(*value));
}

}  // namespace derkit::pkcs10
