#pragma once

#include "cmp/detail/saved.h"
#include "cmp/vault.h"
#include "intake/est_server.h"
#include "tests/fuzz/protected.h"
#include "tests/support/scep_client.h"

// The saved transaction, and the servers of SCEP and EST.
namespace derkit::test::fuzzing {

/// As what the store gives back, and as what a vault's key holder has put inside.
inline bool fuzz_saved_state(const Data& input) {
  static const auto vault = *cmp::Vault<Backend>::with_key({}, Data(32, 1));
  check(!vault.load("a key that nothing was saved under", input));
  const auto state = cmp::detail::saved::read(input, "key");
  if (!state) return false;
  const auto again = vault.save("key", *state).and_then([](const Data& saved) { return vault.load("key", saved); });
  check(again && again->index() == state->index() &&
        cmp::abandon(*again).settled.size() == cmp::abandon(*state).settled.size());
  return true;
}

inline std::vector<Data> saved_state_seeds() {
  std::vector<Data> seeds = files_in<"saved">();
  const auto add = [&](const cmp::State& state) {
    seeds.push_back(der::to_buffer(*std::visit(cmp::detail::saved::Writer(Backend()), state)));
  };
  add(cmp::Ended{std::chrono::sys_seconds()});
  add(cmp::Ended{.receipt = cmp::detail::Receipt{Data(32, 1), {Data(32, 2), {hex("3000")}}}});
  for (const char* file : {"crmf/bc-subsequent-challenge.der", "crmf/bc-signature-ed25519.der"}) {
    const Data requests = fixture(file);
    const Data body = *der::encode(cmp::Ir(*crmf::parse(requests)));
    for (const Wrapping wrapping : {cmp_by_mac, cmp_signed}) {
      const cmp::State state = serve(*wrap(wrapping, body), {});
      add(state);
      if (const auto* const open = std::get_if<cmp::Confirming>(&state))
        add(cmp::Waiting{open->request, open->nonce, {0}, {{1, {body, {"a change"}}}}});
    }
  }
  return seeds;
}

/// The first byte says whether the rest is a query, a message, an envelope to be signed, or a request to be sealed too.
inline bool fuzz_scep_server(const Data& input) {
  static const scep::Client client{scep::Key::load(fixture("keys/rsa.pem"))->kept_open()};
  if (input.empty()) return false;
  const der::Bytes rest = der::Bytes(input).subspan(1);
  const int form = input[0] % 4;
  const char* const type = std::array{"19", "17", "20", "3"}.at(input[0] / 4 % 4);
  scep::Ca ca;
  ca.approves = input[0] < 0x80;
  const intake::HttpAnswer answer =
      form == 0   ? ca.server.serve(der::as_text(rest), {}, ca.host)
      : form == 1 ? ca.answer(rest)
                  : ca.answer(client.message(type, form == 2 ? der::to_buffer(rest) : scep::sealed(rest)));
  check(answer.status != 500 && ca.issued.size() == (answer.is_delivered ? 1U : 0U));
  if (answer.content_type == "application/x-pki-message")
    check((scep::Reply(answer).outcome() == "0") == answer.is_delivered);
  for (const scep::Ca::Issued& each : ca.issued)
    check(each.request.verified() && pkcs10::challenge_password(*each.request.pkcs10).has_value());
  return answer.is_delivered;
}

inline std::vector<Data> scep_server_seeds() {
  const scep::Client client{*scep::Key::load(fixture("keys/rsa.pem"))};
  const Data request = scep::request_for(client.key, "a", "for a");
  const Data message = client.message("19", scep::sealed(request));
  std::string query = "/?operation=PKIOperation&message=";
  pkix::detail::append_base64(query, message, false);
  std::vector<Data> seeds{concat({{0}, text(query)}), concat({{0}, text("?operation=GetCACaps")}),
                          concat({{1}, message}), concat({{2}, scep::sealed(request)}), concat({{3}, request})};
  for (const Data& file : files_in<"enrolment/scep", "reported/scep">()) seeds.push_back(concat({{1}, file}));
  return seeds;
}

/// The input is a body, and also the certificate of a client who renews.
inline bool fuzz_est_server(const Data& input) {
  static const intake::EstServer<Backend> server({}, {Client::get().certificate});
  static const Data usual = fixture("clients/openssl-ed25519.pem");
  const der::Bytes own = Client::get().certificate.encoded();
  bool is_granted = false;
  const auto decide = [&](const intake::Request& request) {
    check(request.verified() && request.key);
    is_granted = true;
    return pkix::Granted{der::to_buffer(own)};
  };
  for (const intake::HttpAnswer& answer :
       {server.simpleenroll(input, {own}, decide), server.simplereenroll(input, {own}, decide),
        server.simplereenroll(usual, {input}, decide)})
    check(answer.status != 500 && (answer.status == 200) == answer.is_delivered);
  return is_granted;
}

inline std::vector<Data> est_server_seeds() {
  std::vector<Data> seeds = files_in<"forms", "quirks">();
  const auto names = *pkix::ExtensionsBuilder()
                          .alt_name("example.com")
                          .alt_name("www.example.com")
                          .alt_name("api.example.com")
                          .build();
  seeds.push_back(scep::certificate_of(Client::get().key, **pkix::parse_name("CN=example.com"), *names));
  return seeds;
}

}  // namespace derkit::test::fuzzing
