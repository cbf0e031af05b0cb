// Each line that ends in "dangles" must get a warning from Clang, "on both" from GCC too, and no other line may get
// one.
#include "crmf/cmp.h"
#include "crmf/schema.h"
#include "crypto/cryptopp.h"
#include "pkcs10/attributes.h"
#include "pkix/certificate_file.h"
#include "pkix/general_name_text.h"
#include "pkix/request_reader.h"

// clang-format off
using namespace derkit;

struct Ticket {
  der::Utf8String holder;
  der::Optional<der::Utf8String> note;
};

std::string make_string();
const std::string make_constant_string();
der::Buffer make_buffer();
template <class... Values> void use(const Values&...);

void mistakes(der::Bytes file, pkix::RequestReader& reader, Ticket& ticket) {
  auto a = pkcs10::parse(pkix::read_requests(file).front().bytes);  // dangles
  auto b = crmf::parse(pkix::read_requests(file)[0].bytes);  // dangles
  auto c = pkcs10::parse(reader.next()->bytes);  // dangles
  auto d = crmf::parse_cmp(der::as_bytes(make_string()));  // dangles
  pkix::Name e = **pkix::parse_name("CN=a");  // dangles without a warning
  const pkix::Name& f = **pkix::parse_name("CN=a");  // dangles
  auto g = **pkix::parse_general_name("a");  // dangles without a warning
  for (auto rdn : pkcs10::parse(file)->info.subject) use(rdn);  // dangles
  const auto h = der::OctetString(der::as_bytes(make_string()));  // dangles
  const auto i = der::Any(der::as_bytes(make_string()));  // dangles
  const auto j = der::Integer::from_bytes(der::as_bytes(make_string()));  // dangles
  const der::Bytes k = *der::encode(ticket);  // dangles
  const der::Bytes l = pkix::parse_name("CN=a")->encoded();  // dangles
  const der::Utf8String m = make_constant_string();  // dangles
  const auto n = crypto::PrivateKey::generate("p256")->public_key();  // dangles
  const pkix::Certificate o = **pkix::OwnedCertificate::load(file);  // dangles without a warning
  const std::string_view p = der::decode<Ticket>(file).error().path();  // dangles
  const pkix::Source q = pkix::source_of(der::as_bytes(make_string()));  // dangles
  const std::string_view r = der::as_text(make_buffer());  // dangles
  ticket.holder = make_constant_string();  // dangles on both
  ticket.note = make_constant_string();  // dangles on both
  use(a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p, q, r);
}

der::Result<Ticket> view_of_a_local() {
  const der::Buffer local = make_buffer();
  return der::decode<Ticket>(local);  // dangles
}

der::Result<pkcs10::Request> request_in_a_local() {
  const der::Buffer local = make_buffer();
  return pkcs10::parse(local);  // dangles
}

der::SequenceOf<der::Integer> list_of_a_local() {
  const std::array<der::Integer, 1> local{};
  return der::SequenceOf<der::Integer>(local);  // dangles
}

der::Utf8String text_of_a_local() {
  const std::string local = make_string();
  return local;  // dangles
}

void correct(der::Bytes file, pkix::RequestReader& reader, Ticket& ticket, const std::string& named) {
  use(pkcs10::parse(pkix::read_requests(file).front().bytes).has_value(), pkcs10::parse(reader.next()->bytes).has_value());
  use(pkix::to_string(**pkix::parse_name("CN=a")), der::encode(der::OctetString(der::as_bytes(make_string()))));
  use(der::encode(Ticket{make_constant_string(), {}}), &**pkix::parse_name("CN=a"));
  const pkix::Name a = pkcs10::parse(file)->info.subject;
  const der::Bytes b = crmf::parse_cmp(file)->request;
  const auto c = crmf::parse(crmf::parse_cmp(file)->request);
  const auto d = der::decode<Ticket>(file.subspan(1));
  const auto e = der::decode<Ticket>(der::decode<der::OctetString>(file)->bytes());
  const auto f = pkcs10::extensions(*pkcs10::parse(file));
  const der::Utf8String g = std::string_view(named);
  const der::Utf8String h = named.c_str();
  const der::Any i = *std::optional<der::Any>(der::Any::null());
  const der::SequenceOf<Ticket> j = std::span(&ticket, 1);
  const std::vector<pkix::Block> k = pkix::read_requests(file);
  std::optional<pkix::Block> l = reader.next();
  auto m = reader.next();
  m = l;
  m = std::nullopt;
  for (auto byte : *der::encode(ticket)) use(byte);
  for (auto rdn : pkcs10::parse(file).value().info.subject) use(rdn);
  ticket.holder = named;
  use(a, b, c, d, e, f, g, h, i, j, k, m);
}

der::Result<der::NamedBits<pkix::Usage>> value_of_a_local() {
  const der::Buffer local = make_buffer();
  return der::decode<der::NamedBits<pkix::Usage>>(local);
}

pkix::Name copy_out_of_a_result(der::Bytes bytes) {
  const auto name = der::decode<pkix::Name>(bytes);
  return *name;
}

der::Result<Ticket> view_through_a_local_span(const der::Buffer& buffer) {
  const der::Bytes local = buffer;
  return der::decode<Ticket>(local);
}

// A released function keeps having an address.
der::Result<pkcs10::Request> (*parse_pkcs10)(der::Input, const pkix::Policy&) = pkcs10::parse;
auto parse_crmf = &crmf::parse;
auto parse_cmp = &crmf::parse_cmp;
// clang-format on
