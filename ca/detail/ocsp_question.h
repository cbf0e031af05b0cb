#pragma once

#include "ca/detail/names.h"
#include "pkix/detail/rules/review.h"
#include "pkix/ocsp.h"

namespace derkit::ca::detail {

/// What an OCSP request asks. It is a view of that. The responder signs all of it for anyone, so each part is kept
/// short.
class OcspQuestion {
 public:
  /// A signature on the request is ignored, as anyone may ask.
  static pkix::Result<OcspQuestion> read(der::Bytes bytes, std::size_t max_certificates) {
    const auto request =
        pkix::detail::Review().decode<pkix::ocsp::Request>(bytes, "the OCSP request", Cause::unreadable);
    if (!request) return request.error();
    const pkix::ocsp::TbsRequest& tbs = request->tbs;
    if (tbs.version != der::Integer(0)) return fault("is not of version 1");
    if (tbs.requests.empty() || tbs.requests.size() > max_certificates)
      return fault(concat({"must ask about 1 to ", max_certificates, " certificates"}));
    OcspQuestion question;
    for (const pkix::Extension& extension : tbs.extensions.value_or(pkix::Extensions())) {
      if (auto objection =
              extension.id == pkix::ocsp::Nonce::extension_id ? question.take_nonce(extension) : ignore(extension))
        return *objection;
    }
    for (const pkix::ocsp::SingleRequest& single : tbs.requests) {
      for (const pkix::Extension& extension : single.extensions.value_or(pkix::Extensions())) {
        if (auto objection = ignore(extension)) return *objection;
      }
      if (single.cert_id.serial_number.bytes().size() > 21) return fault("has a serial number of over 21 bytes");
      question.ids.push_back(single.cert_id);
    }
    return question;
  }

  std::vector<pkix::ocsp::CertId> ids;
  std::optional<pkix::Extension> nonce;

 private:
  static Error fault(std::string_view words) { return {Cause::unreadable, concat({"the OCSP request ", words})}; }

  /// RFC 6960 section 4.1.2.
  static Objection ignore(const pkix::Extension& extension) {
    return extension.critical
               ? fault("has the critical extension " + pkix::oid_name(extension.id) + ", which is not understood")
               : Objection();
  }

  /// Some clients leave out the OCTET STRING inside the extension's own, which RFC 2560 did not ask for.
  Objection take_nonce(const pkix::Extension& extension) {
    if (nonce) return fault("has two nonces");
    const der::Bytes value = extension.value.bytes();
    const der::Element inner = der::first_element(value);
    const bool is_wrapped = inner.tag == der::tags::octet_string && inner.encoded.size() == value.size();
    const std::size_t size = is_wrapped ? inner.content.size() : value.size();
    if (size == 0 || size > 128)
      return fault(concat({"has a nonce of ", size, " bytes; expected 1 to 128 (RFC 9654 section 2.1)"}));
    nonce = {extension.id, false, extension.value};
    return std::nullopt;
  }
};

}  // namespace derkit::ca::detail
