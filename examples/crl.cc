// Reads a certificate revocation list with a schema of its own, and prints its entries: crl FILE.der
#include <fstream>
#include <iostream>

#include "der/der.h"

namespace der = derkit::der;

// RFC 5280 section 5.1
using Time = der::Choice<der::UtcTime, der::GeneralizedTime>;

enum class Reason : std::uint8_t { unspecified, key_compromise, ca_compromise, affiliation_changed, superseded };
using CrlReason = der::ExtensibleEnumerated<Reason::unspecified, Reason::key_compromise, Reason::ca_compromise,
                                            Reason::affiliation_changed, Reason::superseded>;
inline constexpr der::Oid reason_code = der::oid<"2.5.29.21">;

struct Extension {
  der::Oid id;
  der::Default<der::Boolean, false> critical;
  der::DefinedBy<der::Case<reason_code, der::InOctetString<CrlReason>>, der::Otherwise<der::OctetString>> value;
};

using Extensions = der::Sized<der::SequenceOf<Extension>, 1>;

struct Entry {
  der::Integer serial_number;
  Time revocation_date;
  der::Optional<Extensions> extensions;
};

struct TbsCertList {
  der::Optional<der::Integer> version;
  der::SequenceOf<der::Any> signature;
  der::SequenceOf<der::Any> issuer;
  Time this_update;
  der::Optional<Time> next_update;
  der::Optional<der::SequenceOf<Entry>> revoked;
  der::Optional<der::Explicit<0, Extensions>> extensions;
};

struct CertificateList {
  der::Received<TbsCertList> tbs;
  der::SequenceOf<der::Any> signature_algorithm;
  der::BitString signature;
};

int main(int argc, char** argv) {
  std::ifstream file(argc == 2 ? argv[1] : "", std::ios::binary);
  if (!file) return std::cerr << "usage: crl FILE.der\n", 2;
  const der::Buffer bytes(std::istreambuf_iterator<char>(file), {});
  const auto list = der::decode<CertificateList>(bytes);  // The signature, over list->tbs.received(), is not checked.
  if (!list) return std::cerr << list.error() << '\n', 1;
  for (const Entry& entry : list->tbs.revoked.value_or(der::SequenceOf<Entry>())) {
    std::cout << "0x" << der::to_hex(entry.serial_number.bytes()) << " revoked " << entry.revocation_date;
    for (const Extension& extension : entry.extensions.value_or(Extensions())) {
      if (const auto* reason = extension.value.get_if<reason_code>()) std::cout << " for reason " << *reason;
    }
    std::cout << '\n';
  }
}
