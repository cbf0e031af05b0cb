// Gives the key in a PKCS#12 file a new friendly name, and writes the file as DER: pkcs12_rename NAME < IN.p12 >
// OUT.p12 Firefox and NSS write these files as BER. This shows only the structure: the file's MAC covers the bytes that
// came, so it must then be computed anew with the password, and what is encrypted keeps its old name.
#include <iostream>

#include "der/edit.h"

namespace der = derkit::der;

inline constexpr der::Oid data = der::oid<"1.2.840.113549.1.7.1">;
inline constexpr der::Oid encrypted_data = der::oid<"1.2.840.113549.1.7.6">;
inline constexpr der::Oid friendly_name = der::oid<"1.2.840.113549.1.9.20">;

// RFC 5652 sections 3, 6.1 and 8
struct EncryptedContentInfo {
  der::Oid type;
  der::Any algorithm;
  der::Optional<der::Implicit<0, der::OctetString>> content;
};

struct EncryptedData {
  der::Integer version;
  EncryptedContentInfo info;
};

template <class Data>
struct ContentInfo {
  der::Oid type;
  der::DefinedBy<der::Case<data, der::Explicit<0, der::InOctetString<Data>>>,
                 der::Case<encrypted_data, der::Explicit<0, EncryptedData>>, der::Otherwise<der::Explicit<0, der::Any>>>
      content;
};

// RFC 7292 section 4
struct Attribute {
  der::Oid type;
  der::DefinedBy<der::Case<friendly_name, der::SetOf<der::BmpString>>, der::Otherwise<der::SetOf<der::Any>>> values;
};

struct SafeBag {
  der::Oid type;
  der::Explicit<0, der::Any> value;
  der::Optional<der::SetOf<Attribute>> attributes;
};

struct Pfx {
  der::Integer version;
  ContentInfo<der::SequenceOf<ContentInfo<der::SequenceOf<SafeBag>>>> auth_safe;
  der::Optional<der::Any> mac_data;
};

/// Returns how many names it has changed.
int rename(SafeBag& bag, der::Editor& editor, std::string_view name) {
  if (!bag.attributes) return 0;
  int count = 0;
  for (Attribute& attribute : editor.open(*bag.attributes)) {
    if (auto* const names = attribute.values.get_if<friendly_name>()) {
      for (der::BmpString& each : editor.open(*names)) editor.set_text(each, name), ++count;
    }
  }
  return count;
}

int main(int argc, char** argv) {
  if (argc != 2) return std::cerr << "usage: pkcs12_rename NAME < IN.p12 > OUT.p12\n", 2;
  const der::Buffer file(std::istreambuf_iterator<char>(std::cin), {});
  const auto bytes = der::from_ber<Pfx>(file);
  if (!bytes) return std::cerr << bytes.error() << '\n', 1;
  int count = 0;
  const auto renamed = der::edit(*der::decode<Pfx>(*bytes), [&](Pfx& pfx, der::Editor& editor) {
    auto* const safes = pfx.auth_safe.content.get_if<data>();
    if (safes == nullptr) return;
    for (auto& safe : editor.open(*safes)) {
      if (auto* const bags = safe.content.get_if<data>()) {
        for (SafeBag& bag : editor.open(*bags)) count += rename(bag, editor, argv[1]);
      }
    }
  });
  if (!renamed) return std::cerr << "the new name: " << renamed.error() << '\n', 1;
  if (count == 0) return std::cerr << "the file has no friendly name that is not encrypted\n", 1;
  return std::cout << der::as_text(renamed->encoded()) << std::flush ? 0 : 1;
}
