#include "cmp/detail/saved.h"
#include "tests/library/cmp_host.h"

// The rest of RFC 9483.
namespace derkit::test {

TEST_F(CmpProfile, SendsTheChainAndSaysWhatWasChanged) {
  changes_ = {"left out O"};
  const cmp::Message answer = send(under_mac(cmp_header(), ir()));
  EXPECT_EQ(status(answer).status, cmp::status::granted_with_mods);
  EXPECT_EQ(status(answer).text.value().front(), "left out O");
  EXPECT_TRUE(der::equal(ip(answer).ca_pubs.value().front().encoded(), root_.encoded()));
  EXPECT_EQ(answer.extra_certs.value().size(), 3U);
  const crmf::CertReqMessages requests = ir();
  EXPECT_FALSE(must(cmp::read_body<cmp::Cp>(send(under_mac(with_id(2), cmp::Cr(requests))))).ca_pubs);

  const auto genp =
      must(cmp::read_body<cmp::Genp>(send(under_mac(with_id(3), cmp::Genm(list({cmp::Info{cmp::ca_certs}}))))));
  EXPECT_EQ(der::to_buffer(genp.front().info_value.value().content()),
            concat({der::to_buffer(issuing_.encoded()), der::to_buffer(root_.encoded())}));
  EXPECT_TRUE(fails(send(under_mac(with_id(3), cmp::Genm(list({cmp::Info{oid::data}})))), cmp::Failure::bad_request));
}

TEST_F(CmpProfile, AGenpHasNoValueIfThereIsNoCaCertificate) {
  server_.emplace(EitherBackend(), key(), std::vector{root_}, crypto::Context(), by_password);
  const auto genp =
      must(cmp::read_body<cmp::Genp>(send(under_mac(cmp_header(), cmp::Genm(list({cmp::Info{cmp::ca_certs}}))))));
  ASSERT_EQ(genp.size(), 1U);
  EXPECT_EQ(genp.front().info_type, cmp::ca_certs);
  EXPECT_FALSE(genp.front().info_value);
}

TEST_F(CmpProfile, APollRepRepeatsTheCertReqIdOfItsPollReq) {
  undecided_ = {7};
  send(under_mac(cmp_header(), ir_of(crmf::Builder(7).subject("CN=b").sign(key()))));
  for (const int id : {-1, 0, 7}) {
    const auto answers =
        must(cmp::read_body<cmp::PollRep>(send(under_mac(sequel(), cmp::PollReq{list({cmp::Poll{id}})}))));
    ASSERT_EQ(answers.size(), 1U);
    EXPECT_EQ(answers.front().cert_req_id, id);
  }
}

TEST_F(CmpProfile, HoldsACertificateBackUntilEveryRequestIsDecided) {
  undecided_ = {1};
  const cmp::Ir both = two(named_request().sign(key()), crmf::Builder(1).subject("CN=b").sign(key()));
  EXPECT_EQ(status(send(under_mac(cmp_header(), both))).status, cmp::status::waiting);
  EXPECT_FALSE(ip(last_).responses.front().certified_key_pair);
  const Data first_poll = under_mac(sequel(), poll());
  EXPECT_EQ(must(cmp::read_body<cmp::PollRep>(send(first_poll))).front().check_after, 42);
  const cmp::Header next = sequel();
  undecided_.clear();
  EXPECT_TRUE(fails(send(first_poll), cmp::Failure::bad_recipient_nonce));
  EXPECT_TRUE(fails(send(under_mac(next, poll(), text("wrong"))), cmp::Failure::bad_message_check));
  EXPECT_FALSE(answer_.changes_state);
  EXPECT_EQ(ip(send(under_mac(next, cmp::PollReq{list({cmp::Poll{-1}})}))).responses.size(), 2U);
  EXPECT_EQ(asked_.size(), 4U) << "the first request was decided more than once";
  send(under_mac(sequel(), confirming(granted_)));
  EXPECT_THAT(settled_, ElementsAre(true, false));
}

TEST_F(CmpProfile, RevokesWhatIsHeldIfTheClientGivesUpOrTheRequestNoLongerPasses) {
  undecided_ = {1};
  const cmp::Ir both = two(named_request().sign(key("rsa.pem")), crmf::Builder(1).subject("CN=b").sign(key()));
  send(under_mac(cmp_header(), both));
  EXPECT_EQ(send(under_mac(sequel(), cmp::ErrorBody())).type(), cmp::BodyType::pkiconf);
  EXPECT_THAT(settled_, ElementsAre(false));
  saved_.clear();
  send(under_mac(cmp_header(), both));
  undecided_.clear();
  start({.policy = {.limits = {.rsa_modulus_bits = 1024}}});
  EXPECT_EQ(status(send(under_mac(sequel(), poll()))).status, cmp::status::rejection);
  EXPECT_THAT(settled_, ElementsAre(false, false));
}

TEST_F(CmpProfile, ARequestThatWasNeverChallengedIsNotProvenByAnothersAnswer) {
  const auto later = [](int id, const char* file) {
    return crmf::Builder(id).subject("CN=a").prove_later(key(file).public_key(), crmf::NextStep::challenge_resp);
  };
  start({.policy = {.limits = {.rsa_modulus_bits = 1024}}});
  send(under_mac(cmp_header(), two(later(0, "rsa.pem"), later(1, "p256.pem"))));
  const pkix::Secret number = std::get<cmp::Challenged>(answer_.state).numbers.at(0);
  start();  // A process whose policy admits the RSA key.
  EXPECT_TRUE(
      fails(send(under_mac(sequel(), cmp::Popdecr(list({der::Integer::from_bytes(number)})))), cmp::Failure::bad_pop));
  ASSERT_EQ(asked_.size(), 1U);
  EXPECT_EQ(asked_[0].crmf->cert_req.cert_req_id, 1);
}

TEST_F(CmpProfile, RevokesOnlyTheCertificateThatSignsTheRequest) {
  const Holder owner = holder("CN=alice", 9);
  const auto rr = [](std::int64_t serial, std::uint8_t reason, std::size_t count = 1) {
    const cmp::RevDetails details{{.serial_number = serial, .issuer = name("CN=CA")},
                                  list({pkix::Extension{der::oid<"2.5.29.21">, false, octets({0x0A, 1, reason})}})};
    return cmp::Rr(kept(std::vector(count, details)));
  };
  EXPECT_TRUE(fails(send(signed_as(owner, with_id(1), rr(8, 1))), cmp::Failure::not_authorized));
  EXPECT_TRUE(fails(send(under_mac(with_id(2), rr(9, 1))), cmp::Failure::wrong_integrity));
  EXPECT_TRUE(fails(send(signed_as(owner, with_id(3), rr(9, 8))), cmp::Failure::bad_request));
  EXPECT_TRUE(fails(send(signed_as(owner, with_id(4), rr(9, 1, 2))), cmp::Failure::bad_request));
  EXPECT_TRUE(fails(send(signed_as(owner, with_id(5), cmp::Rr(list({cmp::RevDetails()})))),
                    cmp::Failure::add_info_not_available));
  EXPECT_TRUE(fails(send(signed_as(owner, with_id(6), rr(9, 2))), cmp::Failure::system_failure));
  EXPECT_TRUE(answer_.failure);
  const Data good = signed_as(owner, with_id(7), rr(9, 1));
  EXPECT_EQ(status(send(good)).status, cmp::status::accepted);
  EXPECT_TRUE(fails(send(good), cmp::Failure::transaction_id_in_use));
  EXPECT_THAT(reasons_, ElementsAre(1));
}

TEST_F(CmpProfile, AnotherRevokesOnlyThroughTheHostsFunctionForThat) {
  const Holder ra = holder("CN=RA", 5, list({for_purposes({cmc_ra})}));
  const pkix::Extension reason{der::oid<"2.5.29.21">, false, octets({0x0A, 1, 4})};
  const auto rr = [](const pkix::ExtensionList& reasons) {
    return cmp::Rr(list({cmp::RevDetails{{.serial_number = 9, .issuer = name("CN=CA")}, reasons}}));
  };
  EXPECT_TRUE(
      fails(send(signed_as(holder("CN=alice", 9), with_id(1), rr(list({reason, reason})))), cmp::Failure::bad_request));
  EXPECT_TRUE(fails(send(signed_as(ra, with_id(2), rr(list({reason})))), cmp::Failure::not_authorized));

  std::vector<std::string> asked;
  host_.revoke_by_proxy = [&](const cmp::ProxyRevocation& each) -> std::optional<cmp::Refusal> {
    asked.push_back(to_string(each.signer.name()) + " " + to_string(each.issuer) + " " +
                    der::to_string(each.serial_number) + " " + std::to_string(each.reason));
    return std::nullopt;
  };
  EXPECT_TRUE(fails(send(under_mac(with_id(3), rr(list({reason})))), cmp::Failure::wrong_integrity));
  EXPECT_EQ(status(send(signed_as(ra, with_id(4), rr(list({reason}))))).status, cmp::status::accepted);
  const Data uncheckable = signed_as(holder("CN=alice", 9), with_id(5), rr(list({reason})), false);
  EXPECT_TRUE(
      fails(send(signed_as(ra, with_id(5), cmp::Nested(list({der::Any(uncheckable)})))), cmp::Failure::not_authorized));
  const Holder mallory = holder("CN=mallory", 8);
  revoked_ = {mallory.certificate};
  const Data by_revoked = signed_as(mallory, with_id(6), rr(list({reason})), false);
  EXPECT_TRUE(
      fails(send(signed_as(ra, with_id(6), cmp::Nested(list({der::Any(by_revoked)})))), cmp::Failure::not_authorized));
  EXPECT_THAT(asked, ElementsAre("dirName:CN=RA CN=CA 9 4"));
  EXPECT_TRUE(reasons_.empty());
}

TEST_F(CmpProfile, AnAnswersHeaderAndAnchorsAreAsTheProfileHasThem) {
  const auto now = [] { return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()); };
  const auto before = now();
  const cmp::Header header = send(under_mac(cmp_header(), ir())).header;
  EXPECT_EQ(der::as_text(header.sender_kid.value().bytes()), "CA");
  const cmp::Info wait = header.general_info.value().front();
  EXPECT_EQ(wait.info_type, der::oid<"1.3.6.1.5.5.7.4.14">);
  const auto sent_at =
      must(der::decode<der::GeneralizedTime>(wait.info_value.value().encoded())).time_point() - std::chrono::minutes(5);
  EXPECT_TRUE(before <= sent_at && sent_at <= now());

  EXPECT_FALSE(ip(send(signed_as(holder("CN=device", 6), with_id(2), ir()))).ca_pubs);
  const Holder foreign{key(), certify(name("CN=device"), key().public_key(), key(), name("CN=Maker"))};
  EXPECT_TRUE(ip(send(signed_as(foreign, with_id(3), ir()))).ca_pubs);
}

TEST_F(CmpProfile, AKurKeepsItsIdentityAndGainsNoPurpose) {
  const auto names = *kept(must(pkix::ExtensionsBuilder().alt_name("DNS:alias").alt_name("DNS:other").build()));
  const Holder device = holder("CN=device", 6, list({names.front(), for_purposes({oid::code_signing})}));
  std::uint8_t id = 0;
  const auto update = [&](const crmf::Builder& request) {
    const cmp::Message kup =
        send(signed_as(device, with_id(++id), cmp::Kur(crmf::CertReqMessages(ir_of(request.sign(key("rsa.pem")))))));
    return must(cmp::read_body<cmp::Kup>(kup)).responses.front().status.status;
  };
  granted_ = device.certificate;
  EXPECT_EQ(update(crmf::Builder().subject("CN=alias")), cmp::status::rejection);
  EXPECT_EQ(update(crmf::Builder().subject("CN=device").alt_name("DNS:alias")), cmp::status::rejection);
  EXPECT_TRUE(asked_.empty());
  EXPECT_EQ(update(crmf::Builder().subject("CN=device")), cmp::status::accepted);
  EXPECT_THAT(pkix::dns_names(asked_.at(0).extensions), ElementsAre("alias", "other"));

  granted_ = holder("CN=device", 7, list({names.front(), for_purposes({oid::server_auth})})).certificate;
  EXPECT_EQ(update(crmf::Builder().subject("CN=device")), cmp::status::rejection);
  EXPECT_THAT(settled_, ElementsAre(false));
}

TEST_F(CmpProfile, ABatchApprovesNothingButMayHoldAnRasWrappers) {
  const Holder ra = holder("CN=RA", 5, list({for_purposes({cmc_ra})}));
  const Holder device = holder("CN=device", 6);
  const auto nest = [](const Holder& by, std::uint8_t id, const std::vector<Data>& inner) {
    return signed_as(by, with_id(id), cmp::Nested(kept(std::vector<der::Any>(inner.begin(), inner.end()))));
  };
  const auto types = [](const cmp::Message& answer) {
    std::string all;
    for (const der::Any& each : must(cmp::read_body<cmp::Nested>(answer)))
      all += to_string(must(cmp::parse(each.encoded())).type()) + " ";
    return all;
  };
  const auto unknown = [&](std::uint8_t id) { return signed_as(device, with_id(id), ir(), false); };
  EXPECT_EQ(types(send(nest(ra, 9, {unknown(1), without_protection(unknown(2))}))), "error error ");
  EXPECT_EQ(types(send(nest(ra, 9, {unknown(1)}))), "error ");
  EXPECT_EQ(types(send(nest(ra, 9, {nest(device, 1, {unknown(1)}), nest(ra, 8, {unknown(1)})}))), "error error ");
  EXPECT_TRUE(fails(send(nest(device, 1, {signed_as(device, with_id(1), ir())}), false), cmp::Failure::not_authorized));
  EXPECT_TRUE(asked_.empty());
  EXPECT_EQ(types(send(nest(ra, 9, {nest(ra, 1, {unknown(1)}), under_mac(with_id(2), ir())}))), "ip ip ");

  cmp::Header in_turn = with_id(1);
  in_turn.recip_nonce = der::OctetString(
      must(cmp::parse(must(cmp::read_body<cmp::Nested>(last_)).front().encoded())).header.sender_nonce->bytes());
  EXPECT_EQ(types(send(nest(ra, 9, {without_protection(signed_as(device, in_turn, cmp::CertConf()))}))), "error ");
  EXPECT_TRUE(settled_.empty());

  // A host that judges each wrapper can take a batch from one who is no RA.
  const auto each = server_->unwrap(
      must(server_->receive(nest(device, 9, {nest(ra, 3, {unknown(3)}), nest(device, 4, {unknown(4)})}))),
      [](const cmp::Incoming& wrapper) { return cmp::is_marked_as_ra(wrapper.identity.value()); });
  EXPECT_FALSE(each.value().messages.at(0).refusal);
  EXPECT_EQ(each->messages.at(1).refusal.value().failure, cmp::Failure::not_authorized);
}

TEST_F(CmpProfile, AnRaVouchesOnlyIfItIsTrustedAndOnlyForWhatCannotBeChecked) {
  const Holder ra = holder("CN=RA", 5, list({for_purposes({cmc_ra})}));
  const Holder device = holder("CN=device", 6);
  EXPECT_TRUE(cmp::is_marked_as_ra(must(server_->receive(signed_as(ra, cmp_header(), ir()))).identity.value()));
  EXPECT_FALSE(cmp::is_marked_as_ra(must(server_->receive(signed_as(device, cmp_header(), ir()))).identity.value()));
  const auto forwarded = [&](const cmp::Header& header, const Data& inner) {
    return signed_as(ra, header, cmp::Nested(list({der::Any(inner)})));
  };
  const Data unknown = signed_as(device, cmp_header(), ir(), false);
  EXPECT_TRUE(fails(send(forwarded(cmp_header(), unknown), false), cmp::Failure::not_authorized));
  EXPECT_TRUE(fails(send(forwarded(cmp_header(), under_mac(cmp_header(), ir(), text("wrong")))),
                    cmp::Failure::bad_message_check));
  cmp::Header other_nonce = cmp_header();
  other_nonce.sender_nonce = octets(Data(16, 9));
  EXPECT_TRUE(fails(send(forwarded(other_nonce, unknown)), cmp::Failure::bad_sender_nonce));
  EXPECT_TRUE(fails(send(forwarded(cmp_header(), forwarded(cmp_header(), forwarded(cmp_header(), unknown)))),
                    cmp::Failure::bad_request));
  EXPECT_TRUE(asked_.empty());

  EXPECT_EQ(status(send(forwarded(cmp_header(), unknown))).status, cmp::status::accepted);
  EXPECT_TRUE(asked_.at(0).envelope->is_vouched_for && !asked_[0].envelope->identity);
  EXPECT_EQ(to_string(asked_[0].envelope->sender.value().name), to_string(general_name("CN=RA")));
  const Data confirmation = signed_as(device, sequel(), confirming(granted_), false);
  EXPECT_EQ(send(confirmation).type(), cmp::BodyType::error);
  EXPECT_EQ(send(forwarded(cmp_header(), confirmation)).type(), cmp::BodyType::pkiconf);

  // A client that the CA knows keeps its own identity, also when its later message leaves the certificate out.
  saved_.clear();
  send(forwarded(cmp_header(), signed_as(device, cmp_header(), ir())));
  EXPECT_EQ(der::to_buffer(asked_.at(1).envelope->identity.value().certificate()), device.certificate);
  send(forwarded(cmp_header(), signed_as(device, sequel(), confirming(granted_), false)));
  EXPECT_THAT(settled_, ElementsAre(true, true));
}

TEST_F(CmpProfile, ABatchGetsAnAnswerForEachAndSharesOneBudget) {
  const auto batch = [](std::uint8_t id, std::size_t count, const cmp::Ir& body) {
    std::vector<der::Any> inner;
    for (std::size_t i = 0; i < count; ++i) {
      cmp::Header header = cmp_header();
      header.transaction_id = octets({id, static_cast<std::uint8_t>(i)});
      inner.emplace_back(kept(under_mac(header, body)));
    }
    return under_mac(with_id(id), cmp::Nested(inner));
  };
  const Data honest = batch(7, 256, ir());
  for (const der::Any& each : must(cmp::read_body<cmp::Nested>(send(honest))))
    EXPECT_EQ(status(must(cmp::parse(each.encoded()))).status, cmp::status::accepted);
  EXPECT_EQ(asked_.size(), 256U);
  send(honest);
  send(batch(8, 200, two(named_request().sign(key()), crmf::Builder(1).subject("CN=b").sign(key()))));
  EXPECT_EQ(asked_.size(), 256U);
}

TEST_F(CmpProfile, TheMessagesOfABatchHaveNoMoreKeyOperationsThanOneBlock) {
  const crypto::Trust trust{.secret = password};
  for (const std::size_t count : {std::size_t{1}, std::size_t{5}, std::size_t{40}}) {
    const std::vector inner(count, der::Any(kept(under_mac(cmp_header(), ir()))));
    const auto outer = must(cmp::receive(EitherBackend(), kept(under_mac(with_id(7), cmp::Nested(inner))), trust));
    const auto batch = cmp::unwrap(EitherBackend(), outer, false, trust);
    ASSERT_TRUE(batch);
    std::uint64_t operations = 0;
    for (const cmp::Incoming& each : batch->messages) operations += each.provenance.limits.value().key_operations;
    EXPECT_EQ(operations, pkix::Limits().key_operations) << count;
  }
}

TEST_F(CmpProfile, ASavedStateIsSecretAndOpensOnlyWhereItBelongs) {
  const Data message = under_mac(cmp_header(), ir());
  send(message);
  const auto& [id, saved] = *saved_.begin();
  for (const der::Bytes secret : {der::Bytes(password), der::Bytes(granted_).last(16), der::Bytes(message).last(16)})
    EXPECT_TRUE(std::ranges::search(saved, secret).empty());
  const pkix::Secret plain =
      must(cmp::detail::saved::Writer(EitherBackend())(std::get<cmp::Confirming>(answer_.state)));
  EXPECT_TRUE(std::ranges::search(plain, password).empty());
  for (std::size_t at = 0; at < saved.size(); ++at) {
    Data damaged = saved;
    damaged[at] ^= 1;
    EXPECT_FALSE(vault_.load(id, damaged)) << at;
    EXPECT_FALSE(vault_.load(id, der::Bytes(saved).first(at))) << at;
  }
  EXPECT_THAT(complaint(vault_.load("another", saved)), HasSubstr("another transaction's"));
  EXPECT_THAT(complaint(must(Vault::with_key({}, Data(32, 1))).load(id, saved)), HasSubstr("another vault's"));
  Data newer = saved;
  std::ranges::search(newer, hex("020101")).back() = 3;
  EXPECT_THAT(complaint(vault_.load(id, newer)), HasSubstr("version 3 cannot be opened"));
  std::ranges::search(newer, hex("020103")).back() = 2;
  EXPECT_THAT(complaint(vault_.load(id, newer)), HasSubstr("version 2 is damaged"));
  EXPECT_FALSE(vault_.load(id, granted_));
  EXPECT_FALSE(Vault::with_key({}, password));
}

/// The samples were saved by the first release that had the format. They are never made anew.
TEST_F(CmpProfile, TheSamplesOfVersion1GoOn) {
  const std::string id = must(server_->receive(under_mac(cmp_header(), ir()))).transaction_key;
  const auto resume = [&]<class State>(const char* file, std::type_identity<State> /*type*/) {
    saved_[id] = fixture(std::string("saved/") + file);
    return std::get<State>(must(vault_.load(id, saved_[id])));
  };
  const auto after = [](const Data& nonce) {
    cmp::Header header = cmp_header();
    header.recip_nonce = octets(nonce);
    return header;
  };
  resume("unseen.der", std::type_identity<cmp::Unseen>());
  EXPECT_EQ(resume("ended.der", std::type_identity<cmp::Ended>()).until.value().time_since_epoch().count(),
            1'800'000'000);
  EXPECT_TRUE(fails(send(under_mac(cmp_header(), ir())), cmp::Failure::transaction_id_in_use));

  const auto challenged = resume("challenged.der", std::type_identity<cmp::Challenged>());
  send(under_mac(after(challenged.nonce), cmp::Popdecr(list({der::Integer::from_bytes(challenged.numbers.at(0))}))));
  EXPECT_EQ(status(last_).status, cmp::status::accepted);

  const auto waiting = resume("waiting.der", std::type_identity<cmp::Waiting>());
  EXPECT_EQ(status(send(under_mac(after(waiting.nonce), poll()))).text.value().front(), "left out O");

  const auto unconfirmed = resume("confirming.der", std::type_identity<cmp::Confirming>());
  send(under_mac(after(unconfirmed.nonce), confirming(unconfirmed.certificates.at(0).certificate)));
  EXPECT_THAT(settled_, ElementsAre(true));

  const auto by_signer = resume("confirming-signed.der", std::type_identity<cmp::Confirming>());
  EXPECT_EQ(to_string(by_signer.request.identity.value().name()), to_string(general_name("CN=device")));
}

}  // namespace derkit::test
