#include "intake/revocation_entry.h"
#include "tests/library/services_fixture.h"

// A revoked certificate never authenticates again, and a recorded request is never issued twice.
namespace derkit::test::shared_store {

class Tombstones : public SharedStore {
 protected:
  void revoke(const Client& client) { ASSERT_TRUE(is_accepted(send_cmp(client, make_rr(client.certificate)))); }

  static Data get_certificate(const cmp::Message& ip) {
    const auto pair = must(cmp::read_body<cmp::Ip>(ip)).responses.front().certified_key_pair;
    return der::to_buffer(pair.value().certificate.get_if<cmp::PlainCertificate>()->encoded());
  }

  static cmp::CertConf make_cert_conf(const Data& certificate) {
    return {list({cmp::CertStatus{octets(der::to_buffer(EitherBackend().digest(Hash::sha256, {certificate}, 1))), 0}})};
  }

  static std::vector<cmp::Message> split_batch(const cmp::Message& response) {
    std::vector<cmp::Message> members;
    for (const der::Any& each : must(cmp::read_body<cmp::Nested>(response)))
      members.push_back(must(cmp::parse(each.encoded())));
    return members;
  }

  void store_tombstone(const Data& certificate) {
    const intake::Entry entry = must(intake::make_revocation_entries(EitherBackend(), {certificate})).at(0);
    entries_[entry.key] = entry;
  }

  Client client_ = make_client(pki_.own, 1);
  Client ra_ = make_client(pki_.own, 2, true);
};

TEST_F(Tombstones, RevokedCertificateAuthenticatesInNoService) {
  revoke(client_);
  erase_expiring_entries();
  for (const Protocol protocol : {Protocol::cmp, Protocol::scep, Protocol::est})
    EXPECT_FALSE(try_renewal(protocol, client_));
  EXPECT_FALSE(try_renewal(Protocol::scep, client_, "19"));
  EXPECT_TRUE(has_failure(send_cmp(client_, make_ir()), cmp::Failure::cert_revoked));
  EXPECT_TRUE(has_failure(send_cmp(client_, make_rr(client_.certificate)), cmp::Failure::cert_revoked));
  EXPECT_EQ(send_est("simpleenroll", client_), 403);
  EXPECT_EQ(send_est("simpleenroll", client_, true), 403);

  const cmp::Header header = make_header();
  const Data wrapper = sign_cmp(ra_, header, make_nested({sign_cmp(client_, header, make_ir())}));
  EXPECT_TRUE(has_failure(send_cmp(wrapper), cmp::Failure::cert_revoked));

  est_ = must(intake::EstService::make(intake::Verifier(EitherBackend()), chain_));
  EXPECT_EQ(send_est("simpleenroll", client_), 403);
  EXPECT_TRUE(decisions_.empty());
  EXPECT_EQ(send_est("simpleenroll", ra_), 200);
}

TEST_F(Tombstones, KeyCompromiseRejectsEveryCertificateWithThatKey) {
  const Client renewed = make_client(pki_.own, 3);
  revoke(make_client(pki_.own, 4));
  EXPECT_TRUE(try_renewal(Protocol::cmp, client_));

  const auto responses =
      split_batch(send_cmp(ra_, make_nested({sign_cmp(renewed, make_header(), make_rr(renewed.certificate, 1)),
                                             sign_cmp(client_, make_header(), make_kur())})));
  EXPECT_TRUE(is_accepted(responses.at(0)));
  EXPECT_TRUE(has_failure(responses.at(1), cmp::Failure::cert_revoked));
  erase_expiring_entries();
  for (const Protocol protocol : {Protocol::cmp, Protocol::scep, Protocol::est})
    EXPECT_FALSE(try_renewal(protocol, client_));

  const auto expected = must(intake::make_revocation_entries(EitherBackend(), {renewed.certificate, 1}));
  ASSERT_EQ(expected.size(), 2U);
  for (const intake::Entry& entry : expected) EXPECT_TRUE(entries_.contains(entry.key));
}

TEST_F(Tombstones, UnconfirmedCertificateWithACompromisedKeyIsRecordedAsRevoked) {
  const cmp::Message ip = send_cmp(under_mac(make_header(false), make_ir()));
  const Data certificate = get_certificate(ip);
  ASSERT_TRUE(is_accepted(send_cmp(client_, make_rr(client_.certificate, 1))));
  static_cast<void>(send_cmp(under_mac(make_followup_header(ip), make_cert_conf(certificate))));
  EXPECT_TRUE(published_.empty());
  EXPECT_EQ(revoked_, (std::vector{client_.certificate, certificate}));
}

TEST_F(Tombstones, SecondSignatureOnARevokedCertificateIsRevokedToo) {
  previous_issuers_ = {pki_.vendor.load_certificate()};
  start_services();
  const Client original = make_client(pki_.vendor, 3);
  const auto decoded = must(pkix::OwnedCertificate::load(original.certificate));
  const Client variant{must(pkix::sign(pkix::TbsCertificate(decoded->tbs), *pki_.vendor.key))};
  ASSERT_NE(variant.certificate, original.certificate);
  EXPECT_TRUE(try_renewal(Protocol::cmp, variant));
  revoke(original);
  EXPECT_FALSE(try_renewal(Protocol::cmp, variant));
}

TEST_F(Tombstones, RevokedRaLosesEveryRole) {
  revoke(ra_);
  for (const Data& message : {sign_cmp(ra_, make_header(), make_rr(client_.certificate)), make_approved_ir(ra_),
                              sign_cmp(ra_, make_header(), make_nested({under_mac(make_header(), make_ir())}))})
    EXPECT_TRUE(has_failure(send_cmp(message), cmp::Failure::cert_revoked));
  EXPECT_TRUE(decisions_.empty() && revoked_.size() == 1);
}

TEST_F(Tombstones, RevocationAppliesToTheRestOfItsBatch) {
  const Client other = make_client(pki_.own, 3);
  auto responses = split_batch(send_cmp(
      ra_, make_nested({sign_cmp(client_, make_header(), make_rr(client_.certificate)),
                        sign_cmp(client_, make_header(), make_kur()), sign_cmp(other, make_header(), make_kur())})));
  EXPECT_TRUE(is_accepted(responses.at(0)));
  EXPECT_TRUE(has_failure(responses.at(1), cmp::Failure::cert_revoked));
  EXPECT_TRUE(is_accepted(responses.at(2)));

  responses = split_batch(
      send_cmp(other, make_nested({sign_cmp(ra_, make_header(), make_rr(ra_.certificate)), make_approved_ir(ra_)})));
  EXPECT_TRUE(has_failure(responses.at(1), cmp::Failure::cert_revoked));
  EXPECT_EQ(decisions_.size(), 1U);
}

TEST_F(Tombstones, RevokedSubordinateCaInvalidatesItsLeaves) {
  const Client leaf = make_client(pki_.subordinate, 3);
  EXPECT_TRUE(is_accepted(send_cmp(leaf, make_ir())));
  certificates_by_serial_[5000] = pki_.subordinate.certificate;
  ASSERT_TRUE(is_accepted(send_cmp(ra_, make_rr(pki_.subordinate.certificate))));
  EXPECT_TRUE(has_failure(send_cmp(leaf, make_ir()), cmp::Failure::cert_revoked));
  EXPECT_EQ(send_est("simpleenroll", leaf), 403);
  // Its extraCerts have the revoked certificate too, but its path does not.
  EXPECT_TRUE(try_renewal(Protocol::cmp, client_));
  est_ = must(intake::EstService::make(intake::Verifier(EitherBackend()), chain_));
  EXPECT_EQ(send_est("simpleenroll", leaf), 403);
}

TEST_F(Tombstones, RevokedPreviousIssuerInvalidatesItsLeavesEvenAsATrustAnchor) {
  previous_issuers_ = {pki_.same_name.load_certificate()};
  start_services();
  const Client leaf = make_client(pki_.same_name, 3);
  EXPECT_TRUE(try_renewal(Protocol::cmp, leaf));
  failing_key_ = must(intake::make_revocation_entries(EitherBackend(), {pki_.same_name.certificate})).at(0).key;
  EXPECT_TRUE(has_failure(send_cmp(leaf, make_kur()), cmp::Failure::system_unavail));
  failing_key_.clear();
  store_tombstone(pki_.same_name.certificate);
  for (const Protocol protocol : {Protocol::cmp, Protocol::scep, Protocol::est}) {
    EXPECT_FALSE(try_renewal(protocol, leaf));
    EXPECT_TRUE(try_renewal(protocol, client_));
  }
  est_ = must(
      intake::EstService::make(intake::Verifier(EitherBackend()), chain_, {.previous_issuers = previous_issuers_}));
  EXPECT_FALSE(try_renewal(Protocol::est, {leaf.certificate}));

  previous_issuers_.push_back(
      pki_.root.make_subordinate(pki_.same_name.subject, *pki_.same_name.key).load_certificate());
  start_services();
  EXPECT_TRUE(try_renewal(Protocol::cmp, leaf));
}

TEST_F(Tombstones, RevokedRaIssuerInvalidatesItsRasEvenAsATrustAnchor) {
  ra_issuers_ = {pki_.vendor.load_certificate()};
  start_services();
  const Client ra = make_client(pki_.vendor, 3, true);
  EXPECT_TRUE(is_accepted(send_cmp(make_approved_ir(ra))));
  store_tombstone(pki_.vendor.certificate);
  EXPECT_TRUE(has_failure(send_cmp(ra, make_rr(client_.certificate)), cmp::Failure::cert_revoked));
  EXPECT_TRUE(revoked_.empty());
}

TEST_F(Tombstones, RevocationIsRecordedAfterAFailedWriteInTheSameBatch) {
  const cmp::Message ip = send_cmp(under_mac(make_header(false), make_ir()));
  // A certConf with a wrong certHash ends the transaction and revokes its certificate.
  const Data cert_conf = under_mac(make_followup_header(ip), make_cert_conf(client_.certificate));
  int write_count = 0;
  host_.record = [&](const intake::Record& change) -> pkix::Result<intake::Done> {
    if (++write_count == 1) return pkix::Error(Cause::backend_failure, "write error");
    return record(change);
  };
  send_cmp(ra_, make_nested({cert_conf, cert_conf}));
  EXPECT_EQ(write_count, 2);
  EXPECT_THAT(revoked_, ElementsAre(get_certificate(ip)));
}

TEST_F(Tombstones, RevocationStopsOpenTransactions) {
  const cmp::Message ip = send_cmp(sign_cmp(client_, make_header(false), make_ir()));
  is_pending_ = true;
  const cmp::Message waiting = send_cmp(client_, make_kur());
  const Data envelope = scep::sealed(make_csr());
  EXPECT_EQ(send_scep(sign_scep(client_, "17", envelope)), "3");
  is_pending_ = false;
  revoke(client_);

  const Data cert_conf = sign_cmp(client_, make_followup_header(ip), make_cert_conf(get_certificate(ip)));
  EXPECT_TRUE(has_failure(send_cmp(with_trailer(cert_conf, {})), cmp::Failure::cert_revoked));
  const Data poll = sign_cmp(client_, make_followup_header(waiting), cmp::PollReq(list({cmp::Poll{0}})));
  EXPECT_TRUE(has_failure(send_cmp(poll), cmp::Failure::cert_revoked));
  EXPECT_EQ(send_scep(sign_scep(client_, "20", envelope)), "22");
  EXPECT_TRUE(published_.empty());
  EXPECT_THAT(revoked_, ElementsAre(client_.certificate, get_certificate(ip)));
  EXPECT_FALSE(try_renewal(Protocol::est, {get_certificate(ip)}));
}

TEST_F(Tombstones, CertificateRevokedBeforeItsCertConfIsNotPublished) {
  const cmp::Message ip = send_cmp(under_mac(make_header(false), make_ir()));
  revoke({get_certificate(ip)});
  EXPECT_EQ(send_cmp(under_mac(make_followup_header(ip), make_cert_conf(get_certificate(ip)))).type(),
            cmp::BodyType::pkiconf);
  EXPECT_TRUE(published_.empty());
  EXPECT_EQ(revoked_.size(), 1U);
}

TEST_F(Tombstones, FailedLookupIsATemporaryError) {
  failing_key_ = must(intake::make_revocation_entries(EitherBackend(), {client_.certificate})).at(0).key;
  EXPECT_TRUE(has_failure(send_cmp(client_, make_kur()), cmp::Failure::system_unavail));
  EXPECT_EQ(send_scep(sign_scep(client_, "17", scep::sealed(make_csr()))), "503");
  EXPECT_EQ(send_est("simplereenroll", client_), 503);
  EXPECT_TRUE(decisions_.empty());
}

TEST_F(Tombstones, ApplicationStoresAndDeletesARevocationEntry) {
  const intake::Entry entry = must(intake::make_revocation_entries(EitherBackend(), {client_.certificate})).at(0);
  // The key derivation of docs/formats.md.
  const der::Bytes tbs = der::first_element(der::first_element(client_.certificate).content).encoded;
  const Data label = text("revoked " + std::to_string(tbs.size()) + " ");
  EXPECT_EQ(entry.key, der::to_hex(EitherBackend().digest(Hash::sha256, {label, tbs}, 1)));
  EXPECT_FALSE(entry.expiry || entry.deadline);
  entries_[entry.key] = entry;
  EXPECT_FALSE(try_renewal(Protocol::cmp, client_));
  entries_.erase(entry.key);
  EXPECT_TRUE(try_renewal(Protocol::cmp, client_));
  EXPECT_FALSE(intake::make_revocation_entries(EitherBackend(), {text("not a certificate")}));
}

TEST_F(Tombstones, EstAppliesCheckSigner) {
  anchors_.check_paths_with([](const crypto::ValidPath& path) -> pkix::Objection {
    if (path.certificates.front().tbs.serial_number == 1) return pkix::Error(Cause::untrusted_sender, "on the CRL");
    if (path.certificates.front().tbs.serial_number == 2) return pkix::Error(Cause::backend_failure, "stale CRL");
    return std::nullopt;
  });
  const TestCa unknown = TestCa::make_root("CN=Unknown CA", *pki_.vendor.key);
  EXPECT_EQ(send_est("simplereenroll", client_), 403);
  EXPECT_EQ(send_est("simpleenroll", client_), 403);
  EXPECT_EQ(send_est("simpleenroll", make_client(unknown, 3)), 403);
  EXPECT_EQ(send_est("simpleenroll", ra_), 500);
  EXPECT_TRUE(decisions_.empty());
  EXPECT_EQ(send_est("simpleenroll", make_client(pki_.subordinate, 4)), 200);
}

TEST_F(Tombstones, ScepNeverIssuesARecordedRequestTwice) {
  const Client first_time{scep::Client{pki_.client_key}.certificate};
  for (const bool is_renewal : {false, true}) {
    const Client& signer = is_renewal ? client_ : first_time;
    const Data csr = make_csr(is_renewal ? "" : "secret");
    const Data envelope = scep::sealed(csr);
    published_.clear();
    for (int attempt = 0; attempt < 2; ++attempt) EXPECT_EQ(send_scep(sign_scep(signer, "19", envelope)), "0");
    revoke({published_.at(0)});
    EXPECT_EQ(send_scep(sign_scep(signer, "19", envelope)), "22");
    erase_expiring_entries();
    EXPECT_EQ(send_scep(sign_scep(signer, "19", envelope)), "22");
    EXPECT_EQ(send_scep(scep::Client{scep::rsa_key(1)}.message("19", envelope, "another ID")), "22");
    EXPECT_EQ(published_.size(), 1U);
    // certmonger encrypts the same PKCS#10 request again, under the same transactionID.
    EXPECT_EQ(send_scep(sign_scep(signer, "19", scep::sealed(csr))), "0");
  }
}

TEST_F(Tombstones, ScepReadsAnEntryOfRelease1AndAddsItsTombstone) {
  const Data envelope = scep::sealed(make_csr("secret"));
  const auto info = must(der::decode<pkix::EnvelopedContentInfo>(envelope));
  const der::Bytes ciphertext =
      info.content.get_if<oid::enveloped_data>()->encrypted_content_info.encrypted_content->bytes();
  const Data label = text("issued " + std::to_string(ciphertext.size()) + " ");
  const std::string key = der::to_hex(EitherBackend().digest(Hash::sha256, {label, ciphertext}, 1));
  entries_[key] = {key, client_.certificate, std::chrono::sys_seconds()};

  const Data message = scep::Client{pki_.client_key}.message("19", envelope);
  EXPECT_EQ(scep::Reply(scep_->serve({.body = message}, host_)).certificate(pki_.client_key), client_.certificate);
  erase_expiring_entries();
  EXPECT_EQ(send_scep(message), "22");
  EXPECT_TRUE(decisions_.empty());
}

TEST_F(Tombstones, CmpRejectsAReplayAfterTheClockCheckIsRemoved) {
  max_clock_skew_ = std::chrono::hours(1);
  start_services();
  const Data granted = under_mac(make_header(), make_ir());
  EXPECT_TRUE(is_accepted(send_cmp(granted)));
  is_pending_ = true;
  const cmp::Header header = make_header();
  const Data delayed = under_mac(header, make_ir());
  cmp::Header poll_header = make_followup_header(send_cmp(delayed));
  poll_header.message_time = header.message_time;
  is_pending_ = false;
  EXPECT_TRUE(is_accepted(send_cmp(under_mac(poll_header, cmp::PollReq(list({cmp::Poll{0}}))))));

  erase_expiring_entries();
  max_clock_skew_.reset();
  start_services();
  for (const Data& replay : {granted, delayed})
    EXPECT_TRUE(has_failure(send_cmp(replay), cmp::Failure::transaction_id_in_use));
  EXPECT_EQ(published_.size(), 2U);
}

}  // namespace derkit::test::shared_store
