#pragma once

#include "cms/cmc.h"
#include "crmf/schema.h"

// The controls by which an RA asks for other content than the request has, RFC 5272 section 6.5. derkit applies
// neither: a request with a modCertTemplate, or with an addExtensions that removes a name, is `unsupported`.
namespace derkit::cms {

// AddExtensions ::= SEQUENCE
struct AddExtensions {
  der::Integer pki_data_reference{};
  der::SequenceOf<der::Integer> cert_references{};
  pkix::ExtensionList extensions{};

  static constexpr der::Oid attribute_id = der::oid<"1.3.6.1.5.5.7.7.8">;
};

// ModCertTemplate ::= SEQUENCE
struct ModCertTemplate {
  der::SequenceOf<der::Integer> pki_data_reference{};
  der::SequenceOf<der::Integer> cert_references{};
  /// Otherwise the template's fields are to be deleted.
  pkix::LenientDefault<der::Boolean, true> replace{};
  crmf::CertTemplate cert_template{};

  static constexpr der::Oid attribute_id = der::oid<"1.3.6.1.5.5.7.7.31">;
};

}  // namespace derkit::cms
