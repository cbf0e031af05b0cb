#pragma once

#include "crypto/openssl.h"
#include "intake/reader.h"
#include "tests/support/every_descriptor.h"
#include "tests/support/requests.h"

// The inputs that each fuzz target starts from.
namespace derkit::test {

inline std::vector<Data> request_seeds() {
  std::vector<Data> seeds;
  for (const std::string& name : request_fixtures()) seeds.push_back(request_der(name));
  return seeds;
}

inline std::vector<Data> enrolment_seeds() {
  std::vector<Data> seeds;
  for (const std::string& name : fixtures_in({"enrolment/cmp", "enrolment/cms", "enrolment/scep"})) {
    const Data file = fixture(name);
    seeds.push_back(der::to_buffer(intake::reader_of(pkix::source_of(file)).next()->bytes));
  }
  return seeds;
}

inline std::vector<Data> rsa_seeds() {
  std::vector<Data> seeds;
  for (std::size_t i = 0; i < pkix::hashes.size(); ++i) {
    const pkix::Hash hash = pkix::hashes.at(i).hash;
    seeds.push_back(concat({{static_cast<std::uint8_t>(i), 1},
                            Data(96, 0x81),
                            crypto::detail::pkcs1_encoding(hash, crypto::OpenSsl::digest(hash, {}, 1), 96)}));
  }
  return seeds;
}

template <der::Literal... Folders>
std::vector<Data> files_in() {
  std::vector<Data> seeds;
  for (const std::string& name : fixtures_in({std::string(Folders.view())...})) seeds.push_back(fixture(name));
  return seeds;
}

inline std::vector<Data> der_seeds() {
  const std::array<der::AnyText, 1> texts{der::Utf8String("é")};
  const std::array typed{Typed{der::oid<"1.2.3">, Typed::Value::of<der::oid<"1.2.3">>(9)},
                         Typed{der::oid<"1.2.5">, Typed::Value::of_other(der::Any::null())}};
  const EveryDescriptor value{.version = 1,
                              .bits = der::BitString(),
                              .typed = typed,
                              .texts = texts,
                              .strings = Strings{"a", "1", "b"},
                              .small = 3};
  return {*der::encode(value), nested(6), hex("06092a864886f70d010101")};
}

inline std::vector<Data> module_seeds() {
  std::vector<Data> seeds = files_in<"modules">();
  seeds.push_back(hex("301d 0903800001 0d0101 190161 3105 020101 8100 3009 020101 bf2803 020102"));
  seeds.push_back(hex("090380fe03"));
  return seeds;
}

inline std::vector<Data> schema_seeds() {
  std::vector<Data> seeds = module_seeds();
  seeds.push_back(der_seeds().front());
  seeds.push_back(fixture("crmf/bc-template-full.der"));
  return seeds;
}

inline std::vector<Data> key_seeds() {
  std::vector<Data> seeds = files_in<"keys">();
  for (const Data& file : files_in<"keys">()) {
    if (const auto block = pkix::BlockReader(pkix::source_of(file)).next())
      seeds.push_back(der::to_buffer(block->bytes));
  }
  return seeds;
}

inline std::vector<Data> name_seeds() {
  return {text("CN=J. \\\"Jim\\\" Smith\\, III+OU=Sales,DC=example,1.2.3=#04024869,L=Lu\\C4\\8Di"),
          text("/C=US/O=A\\/B/CN=x+UID=y"), text("IP:2001:db8::1"), text("otherName:1.2.3;UTF8:text"),
          text("dirName:CN=a")};
}

inline std::vector<Data> pair_seeds() {
  return {
      text("version?1%a?100%25 %% x%3f%validity?20270101-2028010112%subjectName?XCN=A%2c "
           "B+OID.1.2.3=c,C=US:Ea@b:Dc:Ud%3a:I1.2.3.4:O1.2,x%")};
}

}  // namespace derkit::test
