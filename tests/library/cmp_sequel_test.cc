#include <thread>

#include "crypto/openssl_trust.h"
#include "tests/library/cmp_host.h"

// What goes on with a transaction, what ends it, and what leaves it alone: RFC 9483 sections 3.5 and 3.6.
namespace derkit::test {

class CmpSequel : public CmpProfile {
 protected:
  /// A new transaction, in which certConf or, if the host is `undecided_`, pollReq is due.
  template <class... Signer>
  cmp::Header begin(const Signer&... signer) {
    saved_.clear();
    settled_.clear();
    if constexpr (sizeof...(signer) == 0) {
      send(under_mac(cmp_header(), ir()));
    } else {
      send(signed_as(signer..., cmp_header(), ir()));
    }
    return sequel();
  }

  bool has_ended() const { return answer_.changes_state && std::holds_alternative<cmp::Ended>(answer_.state); }

  /// Rightly protected, around a body that derkit would not write.
  static Data around_broken(const cmp::Header& header, const Data& body) {
    const Data empty = under_mac(header, cmp::PkiConf());
    const cmp::Message parsed = must(cmp::parse(empty));
    const Data covered = concat({der::to_buffer(parsed.header.received()), body});
    const auto mac = must(crypto::detail::make_password_mac(EitherBackend(), *parsed.header.protection_alg, password,
                                                            tlv(0x30, covered)));
    return tlv(0x30, concat({covered, tlv(0xA0, tlv(0x03, concat({{0}, der::to_buffer(mac)})))}));
  }

  /// The first message of the one open transaction, as it was saved.
  Data saved_message() const {
    const auto& [id, saved] = *saved_.begin();
    const cmp::State state = must(vault_.load(id, saved));
    const auto* const waiting = std::get_if<cmp::Waiting>(&state);
    return der::to_buffer(*(waiting != nullptr ? waiting->request : std::get<cmp::Confirming>(state).request).bytes);
  }

  const Holder device_ = holder("CN=device", 6);
};

TEST_F(CmpSequel, ASignerIsCheckedAtEveryMessageWhateverCertificatesThatBrings) {
  const Holder twin = holder("CN=device", 7);
  for (const bool waits : {true, false}) {
    for (const std::vector<der::Bytes>& extra :
         {std::vector<der::Bytes>(), {device_.certificate}, {twin.certificate}}) {
      for (const bool is_revoked : {true, false}) {
        revoked_.clear();
        undecided_.assign(waits ? 1 : 0, 0);
        const cmp::Header next = begin(device_);
        undecided_.clear();
        if (is_revoked) revoked_ = {device_.certificate};
        send(with_trailer(waits ? signed_as(device_, next, poll()) : signed_as(device_, next, confirming(granted_)),
                          extra));
        EXPECT_EQ(to_string(last_.type()), is_revoked ? "error" : waits ? "ip" : "pkiconf");
        EXPECT_EQ(has_ended(), is_revoked || !waits);
        EXPECT_EQ(settled_, std::vector<bool>(waits ? 0 : 1, !is_revoked));
      }
    }
  }
}

TEST_F(CmpSequel, ASignerWhoseCertificateHasExpiredMeanwhileGetsNothing) {
  const Data anchor = certify(name("CN=Maker"), key().public_key(), key(), name("CN=Maker"),
                              list({pkix::Extension{oid::basic_constraints, true, octets(hex("30030101ff"))}}));
  server_.emplace(EitherBackend(), key(), std::vector{root_}, crypto::Context(),
                  crypto::Trust{.check_signer = must(crypto::TrustStore::load(anchor))});
  undecided_ = {0};
  const Key& own = key("ed25519.pem");
  pkix::TbsCertificate fields =
      must(der::decode<pkix::Certificate>(kept(certify(name("CN=device"), own.public_key(), key(), name("CN=Maker")))))
          .tbs;
  // On a slow machine, it may expire before the first message.
  for (int seconds = 1; seconds <= 16; seconds *= 2) {
    const auto end =
        std::chrono::ceil<std::chrono::seconds>(std::chrono::system_clock::now()) + std::chrono::seconds(seconds);
    fields.validity.not_after = pkix::Time::from(end);
    const Holder brief{own, must(pkix::sign(fields, key()))};
    const cmp::Header next = begin(brief);
    if (status(last_).status != cmp::status::waiting) continue;
    std::this_thread::sleep_until(end + std::chrono::milliseconds(1100));
    undecided_.clear();
    EXPECT_TRUE(fails(send(signed_as(brief, next, poll(), false)), cmp::Failure::signer_not_trusted));
    return;
  }
  FAIL() << "no transaction began";
}

TEST_F(CmpSequel, AnRasApprovalDoesNotStandInForARevokedSignerNorOutliveTheRa) {
  const Holder ra = holder("CN=RA", 5);
  const auto wrapped = [&](const Data& inner, bool brings_certificate = true) {
    return signed_as(ra, cmp_header(), cmp::Nested(list({der::Any(inner)})), brings_certificate);
  };
  const cmp::Header next = begin(device_);
  revoked_ = {device_.certificate};
  EXPECT_TRUE(
      fails(send(wrapped(signed_as(device_, next, confirming(granted_), false))), cmp::Failure::signer_not_trusted));

  saved_.clear();
  settled_.clear();
  send(wrapped(signed_as(device_, cmp_header(), ir(), false)));
  const Data confirmation = signed_as(device_, sequel(), confirming(granted_), false);
  revoked_ = {ra.certificate};
  for (const bool brings_certificate : {true, false})
    EXPECT_EQ(send(wrapped(confirmation, brings_certificate)).type(), cmp::BodyType::error);
  EXPECT_TRUE(settled_.empty());
}

TEST_F(CmpSequel, AResponderWithoutAServerChecksTheSignerToo) {
  const cmp::Header next = begin(device_);
  const cmp::State state = answer_.state;
  const cmp::Responder<EitherBackend, Key> responder({}, key(), {root_});
  const auto under = [&](const crypto::Trust& trust) {
    const auto incoming = cmp::receive(EitherBackend(), signed_as(device_, next, confirming(granted_), false), trust);
    return must(responder.respond(must(incoming), state, {}, {})).settled.at(0).accepted;
  };
  EXPECT_TRUE(under(by_any_signer));
  EXPECT_FALSE(
      under({.check_signer = [](const auto& /*query*/) { return pkix::Error(Cause::untrusted_sender, "gone"); }}));
}

TEST_F(CmpSequel, AnErrorToTheClientsOwnMessageInTurnEndsTheTransaction) {
  const auto ends = [&](cmp::Failure bit, auto make) {
    const bool has_bit = fails(send(make(begin())), bit);
    return has_bit && has_ended();
  };
  const auto with = [](auto body) { return [body](const cmp::Header& next) { return under_mac(next, body); }; };
  EXPECT_TRUE(ends(cmp::Failure::bad_request, with(poll())));
  EXPECT_THAT(settled_, ElementsAre(false));
  EXPECT_TRUE(ends(cmp::Failure::unsupported_version, [&](cmp::Header next) {
    next.pvno = 9;
    return under_mac(next, confirming(granted_));
  }));
  EXPECT_TRUE(ends(cmp::Failure::bad_data_format,
                   [](const cmp::Header& next) { return around_broken(next, hex("b806 3004 3005 0400")); }));
  undecided_ = {0};
  EXPECT_TRUE(ends(cmp::Failure::bad_request, with(confirming(granted_))));
  EXPECT_TRUE(ends(cmp::Failure::bad_data_format, with(der::Any(kept(hex("b902 0500"))))));
  for (const int unknown : {2, -2})
    EXPECT_TRUE(ends(cmp::Failure::bad_request, with(cmp::PollReq{list({cmp::Poll{0}, cmp::Poll{unknown}})})));
}

TEST_F(CmpSequel, AStrangerAReplayAndATemporaryFailureEndNothing) {
  undecided_ = {0};
  const cmp::Header next = begin(device_);
  const Data own = signed_as(device_, next, poll(), false);
  const Holder impostor{key("rsa.pem"), certify(name("CN=device"), key("rsa.pem").public_key(), key(), name("CN=CA"))};
  Data broken_trailer = der::to_buffer(der::first_element(own).content);
  broken_trailer = tlv(0x30, concat({broken_trailer, hex("a104 3002 3005")}));
  for (const Data& other : {signed_as(impostor, next, cmp::Popdecr()), without_protection(own), broken_trailer,
                            signed_as(device_, cmp_header(), ir()), signed_as(device_, cmp_header(), cmp::Popdecr())}) {
    EXPECT_EQ(send(other).type(), cmp::BodyType::error);
    EXPECT_FALSE(answer_.changes_state);
  }
  is_list_down_ = true;
  EXPECT_TRUE(fails(send(own), cmp::Failure::system_failure));
  is_list_down_ = false;
  const auto working =
      std::exchange(host_.decide, [](const auto& /*cleared*/) -> cmp::Decision { throw std::runtime_error("down"); });
  EXPECT_TRUE(fails(send(own), cmp::Failure::system_failure));
  EXPECT_TRUE(answer_.failure);
  host_.decide = [](const auto& /*cleared*/) {
    return cmp::Refusal({Cause::limit, "full"}, cmp::Failure::system_unavail);
  };
  EXPECT_TRUE(fails(send(own), cmp::Failure::system_unavail));
  host_.decide = working;
  undecided_.clear();
  EXPECT_EQ(status(send(own)).status, cmp::status::accepted);
}

TEST_F(CmpSequel, ABodyThatIsBrokenDeepInsideGetsAnErrorUnderTheSecret) {
  for (const char* body : {"a006 3004 3005 0400", "a007 3005 3003 048100", "a006 3004 3080 0000"}) {
    EXPECT_TRUE(fails(send(around_broken(cmp_header(), hex(body))), cmp::Failure::bad_data_format)) << body;
    EXPECT_EQ(last_.header.protection_alg.value().algorithm, oid::password_based_mac);
    EXPECT_EQ(last_.header.transaction_id, cmp_header().transaction_id);
  }
  EXPECT_TRUE(asked_.empty() && saved_.empty());
}

TEST_F(CmpSequel, ACertConfThatComesAgainGetsPkiconfAgainAndSettlesNothing) {
  cmp::Header next = begin();
  const Data first = under_mac(next, confirming(granted_));
  next.sender_nonce = octets(Data(16, 3));
  for (const Data& each : {first, first, under_mac(next, confirming(granted_))})
    EXPECT_EQ(send(each).type(), cmp::BodyType::pkiconf);
  EXPECT_EQ(der::to_buffer(last_.header.recip_nonce.value().bytes()), Data(16, 3));
  EXPECT_FALSE(answer_.changes_state);
  for (const Data& other : {under_mac(next, cmp::CertConf()), under_mac(cmp_header(), confirming(granted_)),
                            under_mac(next, confirming(granted_), text("wrong"))})
    EXPECT_EQ(send(other).type(), cmp::BodyType::error);
  EXPECT_THAT(settled_, ElementsAre(true));

  const Data by_signer = signed_as(device_, begin(device_), confirming(granted_), false);
  for (int time = 0; time < 2; ++time) EXPECT_EQ(send(by_signer).type(), cmp::BodyType::pkiconf);
  EXPECT_EQ(send(without_protection(by_signer)).type(), cmp::BodyType::error);
  revoked_ = {device_.certificate};
  EXPECT_TRUE(fails(send(by_signer), cmp::Failure::signer_not_trusted));
  EXPECT_THAT(settled_, ElementsAre(true));
}

/// The sample was saved by the first release that had this version. It is never made anew.
TEST_F(CmpSequel, TheSampleOfVersion2GoesOn) {
  cmp::Header next = cmp_header();
  next.recip_nonce = octets(Data(16, 7));
  const Data again = under_mac(next, cmp::CertConf());
  const std::string id = must(server_->receive(again)).transaction_key;
  saved_[id] = fixture("saved/concluded.der");
  EXPECT_EQ(send(again).type(), cmp::BodyType::pkiconf);
}

TEST_F(CmpSequel, WhatIsAddedToAFirstMessageOnTheWayIsNotKept) {
  const Data honest = under_mac(cmp_header(), ir());
  const Data junk = tlv(0x30, tlv(0x04, Data(900'000, 1)));
  EXPECT_TRUE(fails(send(with_trailer(honest, std::array{der::Bytes(junk)})), cmp::Failure::bad_request));
  EXPECT_TRUE(saved_.empty());
  EXPECT_EQ(status(send(honest)).status, cmp::status::accepted);
}

TEST_F(CmpSequel, AFirstMessageUnderAMacOrVouchedForIsKeptWithoutExtraCerts) {
  const Data junk = tlv(0x30, tlv(0x04, Data(65'000, 1)));
  const Data by_mac = under_mac(cmp_header(), ir());
  undecided_ = {0};
  send(with_trailer(by_mac, std::array{der::Bytes(junk)}));
  EXPECT_TRUE(saved_message() == by_mac);
  undecided_.clear();
  EXPECT_EQ(status(send(under_mac(sequel(), poll()))).status, cmp::status::accepted);

  saved_.clear();
  const Data unknown = signed_as(device_, cmp_header(), ir(), false);
  const Data padded = with_trailer(unknown, std::array{der::Bytes(junk)});
  send(signed_as(holder("CN=RA", 5), cmp_header(), cmp::Nested(list({der::Any(padded)}))));
  EXPECT_TRUE(saved_message() == unknown);
}

TEST_F(CmpSequel, ASignedFirstMessageIsKeptWithItsPathAlone) {
  const pkix::Extension is_ca{oid::basic_constraints, true, octets(hex("30030101ff"))};
  const Key& middle = key("rsa.pem");
  const Key& own = key("ed25519.pem");
  const Data anchor = certify(name("CN=Maker"), key().public_key(), key(), name("CN=Maker"), list({is_ca}));
  const Data factory = certify(name("CN=Factory"), middle.public_key(), key(), name("CN=Maker"), list({is_ca}));
  const Data forged = certify(name("CN=Factory"), middle.public_key(), own, name("CN=Maker"),
                              list({is_ca, pkix::Extension{oid::data, false, octets(Data(30'000, 1))}}));
  const Data junk = tlv(0x30, tlv(0x04, Data(30'000, 1)));
  const Holder device{own, certify(name("CN=device"), own.public_key(), middle, name("CN=Factory"))};
  server_.emplace(EitherBackend(), key(), std::vector{root_}, crypto::Context(),
                  crypto::Trust{.check_signer = must(crypto::TrustStore::load(anchor))});
  const Data first = signed_as(device, cmp_header(), ir());
  using List = std::vector<der::Bytes>;
  send(with_trailer(first, List{device.certificate, junk, factory, forged, factory, anchor, device.certificate}));
  EXPECT_TRUE(saved_message() == with_trailer(first, List{device.certificate, factory}));
  EXPECT_EQ(send(signed_as(device, sequel(), confirming(granted_), false)).type(), cmp::BodyType::pkiconf);
  EXPECT_LT(saved_.begin()->second.size(), 2000U);
}

TEST_F(CmpSequel, AFirstMessageThatGrowsStaleBeforeItsStateIsReadIsRefused) {
  cmp::Incoming incoming = must(server_->receive(under_mac(cmp_header(), ir())));
  // A store may drop the mark as this second begins.
  incoming.fresh_until = std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now());
  EXPECT_TRUE(fails(must(cmp::parse(kept(respond(incoming)))), cmp::Failure::bad_time));
  EXPECT_TRUE(asked_.empty() && saved_.empty());
}

TEST_F(CmpSequel, AGenmOrAnRrCannotTakeATransactionIdThatIsInUse) {
  const cmp::Header next = begin(device_);
  const auto are_refused = [&](const Holder& sender) {
    const auto is_refused = [&](const auto& body) {
      return fails(send(signed_as(sender, cmp_header(), body)), cmp::Failure::transaction_id_in_use) &&
             !answer_.changes_state;
    };
    return is_refused(cmp::Genm(list({cmp::Info{cmp::ca_certs}}))) && is_refused(cmp::Rr(list({cmp::RevDetails()})));
  };
  EXPECT_TRUE(are_refused(device_));
  EXPECT_TRUE(are_refused(holder("CN=device", 7)));
  EXPECT_EQ(send(signed_as(device_, next, confirming(granted_))).type(), cmp::BodyType::pkiconf);
  EXPECT_TRUE(are_refused(device_));

  host_.revoke = nullptr;
  EXPECT_TRUE(
      fails(send(signed_as(device_, with_id(2), cmp::Rr(list({cmp::RevDetails()})))), cmp::Failure::bad_request));
}

}  // namespace derkit::test
