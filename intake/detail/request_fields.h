#pragma once

#include "crmf/access.h"
#include "intake/request.h"
#include "pkcs10/attributes.h"

// Which fields of each format are in effect.
namespace derkit::intake::detail {

/// Keeps `value` for as long as the request lasts.
template <class T>
const T& attach(Request& request, T value) {
  const auto both =
      std::make_shared<const std::pair<std::shared_ptr<const void>, T>>(request.storage, std::move(value));
  request.storage = both;
  return both->second;
}

inline void set_pkcs10(Request& request, const pkcs10::CertificationRequest& fields) {
  request.pkcs10 = fields;
  request.subject = fields.info.subject;
  request.key = fields.info.public_key;
  request.extensions = pkcs10::extensions(fields);
}

inline void set_crmf(Request& request, const crmf::CertReqMsg& message, bool is_from_trusted_ra) {
  const crmf::CertTemplate fields = crmf::template_in_effect(message, is_from_trusted_ra);
  request.crmf = message;
  request.subject = fields.subject;
  request.key = fields.public_key;
  request.extensions = crmf::extensions(fields);
}

}  // namespace derkit::intake::detail
