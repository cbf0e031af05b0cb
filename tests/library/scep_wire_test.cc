#include <random>
#include <set>

#include "intake/scep_service.h"
#include "tests/library/support.h"
#include "tests/support/failing_call.h"
#include "tests/support/scep_client.h"

// SCEP with an adversary on the wire. Mallory is a client too, with a certificate and a password of her own.
namespace derkit::test::scep {

/// Alice enrols, and Bob, who has a certificate, renews it. The host is as the manual describes it.
class Game {
 public:
  explicit Game(unsigned seed) : random_(seed) {
    for (const std::size_t i : {std::size_t{0}, std::size_t{2}})
      holders_.push_back({rsa_key(i), receive(Client{rsa_key(i)}.message("19", enrolment(i), "first"), rsa_key(i))});
    before_ = ca_.issued.size();
    renewal_ = holders_[1].message(seed % 2 == 0 ? "17" : "19", sealed(request_for(rsa_key(2), "bob", "")), "bob");
    seen_ = {enrolment_, renewal_, holders_[0].message("17", sealed(request_for(rsa_key(0), "alice", "for mallory")))};
  }

  void play(int moves) {
    for (int each = 0; each < moves; ++each) {
      ca_.approves = each >= moves / 2;
      // To the server, a revoked certificate and an expired one are alike: `check_signer` objects.
      if (pick(100) == 0) ca_.revoked = {holders_[1].certificate};
      move();
    }
    ca_.approves = false;
    for (const Data& message : {enrolment_, renewal_}) static_cast<void>(send(message));
    ca_.approves = true;
    EXPECT_EQ(outcome(enrolment_, alice_, "alice"), "CN=alice") << "an honest client did not finish";
    if (ca_.revoked.empty()) {
      EXPECT_EQ(outcome(renewal_, holders_[1], "bob"), "CN=bob") << "an honest client did not finish";
    }

    // Each message once more, as if under each certificate that has been earned meanwhile.
    for (std::size_t i = before_, end = ca_.issued.size(); moves != 0 && i < end; ++i) {
      for (const Data& message : {enrolment_, renewal_})
        static_cast<void>(send(as_if_under(message, ca_.issued[i].certificate)));
    }

    std::set<std::string> subjects;
    for (const Ca::Issued& each : std::span(ca_.issued).subspan(before_)) {
      const std::string subject = to_string(*each.request.subject);
      EXPECT_EQ(*each.request.key, rsa_key(subject == "CN=alice" ? 1 : 2).public_key()) << "Mallory has made a request";
      EXPECT_TRUE(!published_.contains(each.certificate) || subjects.insert(subject).second)
          << "a request was issued twice";
    }
  }

  FailingCall call;
  std::size_t answered_to_mallory = 0;

 private:
  std::size_t pick(std::size_t count) { return random_() % count; }

  static Data enrolment(std::size_t index) {
    const std::string who = std::array{"mallory", "alice", "bob"}.at(index);
    return sealed(request_for(rsa_key(index), who, "for " + who));
  }

  template <class Function>
  Function counted(const Function& function) {
    return [this, function](const auto&... arguments) { return call(), function(arguments...); };
  }

  intake::Done record(const intake::Record& record) {
    offered_ = record.published;
    call();
    for (const intake::Entry& each : record.entries) ca_.memory[each.key] = each.value;
    published_.insert(record.published.begin(), record.published.end());
    return {};
  }

  intake::HttpResponse send(const Data& message) {
    offered_.clear();
    const std::size_t before = ca_.issued.size();
    intake::HttpResponse answer = service_.serve({.body = message}, host_);
    if (ca_.issued.size() != before) {
      const der::Bytes old = ca_.issued.back().request.old_certificate;
      EXPECT_THAT(offered_, ElementsAre(ca_.issued.back().certificate)) << "a certificate was lost";
      EXPECT_TRUE(old.empty() ? pkcs10::challenge_password(*ca_.issued.back().request.pkcs10).has_value()
                              : std::ranges::count(ca_.revoked, der::to_buffer(old)) == 0)
          << "a certificate was issued without a live credential";
    }
    if (answer.status == 200) seen_.push_back(text(answer.body));
    return answer;
  }

  /// The certificate in the answer, if there is one for this key.
  Data receive(const Data& message, const Key& key) {
    const intake::HttpResponse answer = send(message);
    const Data certificate =
        answer.status == 200 && Reply(answer).outcome() == "0" ? Reply(answer).certificate(key) : Data();
    EXPECT_TRUE(certificate.empty() || published_.contains(certificate))
        << "a certificate was delivered, and is not on record";
    return certificate;
  }

  /// The client polls, and if that brings nothing, sends its request again.
  std::string outcome(const Data& message, const Client& client, std::string_view id) {
    Data got = receive(client.message("20", sealed(hex("3004 3000 3000")), id), client.key);
    if (got.empty()) got = receive(message, client.key);
    return got.empty() ? "" : to_string(must(der::decode<pkix::Certificate>(got)).tbs.subject);
  }

  Data any_certificate() {
    if (pick(3) != 0) return ca_.issued.at(pick(ca_.issued.size())).certificate;
    return Client{rsa_key(pick(3))}.certificate;
  }

  /// Drops, adds or swaps what no signature covers.
  Data with_other_fields(const Data& message) {
    const der::Any extra(kept(any_certificate()));
    if (pick(2) == 0) return as_if_under(message, extra.encoded());
    const cms::SignerInfo other = kept(must(cms::parse(seen_.at(pick(seen_.size()))))).data.signers.front();
    return with_unsigned(message, [&](cms::SignedData& data, cms::SignerInfo& signer) {
      switch (pick(7)) {
        case 0: data.certificates.reset(); break;
        case 1: data.certificates = der::SetOf<der::Any>(list({data.certificates->front(), extra})); break;
        case 2: data.crls = der::SetOf<der::Any>(&extra, 1); break;
        case 3: data.digest_algorithms = {}; break;
        case 4:
          signer.unsigned_attributes = static_cast<const pkix::LenientSetOf<cms::Attribute>&>(*other.signed_attributes);
          break;
        case 5: signer.digest_algorithm = {oid::md5}; break;
        default: signer.sid = other.sid;
      }
    });
  }

  /// The signers of two messages in one.
  static Data batched(const Data& message, const Data& other) {
    const cms::Message parsed = must(cms::parse(message));
    cms::SignedData data = parsed.data;
    data.signers = list({data.signers.front(), kept(must(cms::parse(other))).data.signers.front()});
    return must(der::encode(
        cms::SignedContentInfo{.content = decltype(cms::SignedContentInfo::content)::of<cms::signed_data>(data)}));
  }

  void move() {
    Data message = seen_.at(pick(pick(2) == 0 ? 2 : seen_.size()));
    const Client mask = pick(2) == 0 ? holders_[0] : Client{rsa_key(0)};
    const auto as_her_own = [&](der::Bytes content) {
      return mask.message(std::array{"19", "17", "20"}.at(pick(3)), content,
                          std::array{"one", "alice", "bob"}.at(pick(3)));
    };
    switch (pick(8)) {
      case 0: message.at(pick(message.size())) ^= static_cast<std::uint8_t>(pick(2)); break;
      case 1:
        message =
            pick(2) == 0 ? as_her_own(pick(2) == 0 ? message : sealed(message)) : batched(message, as_her_own({}));
        break;
      case 2:
      case 3:
      case 4: message = with_other_fields(message); break;
      default: message = as_her_own(kept(must(cms::parse(message))).content());
    }
    answered_to_mallory += receive(message, mask.key).empty() ? 0U : 1U;
  }

  std::mt19937 random_;
  Ca ca_;
  intake::Host host_{.decide = [this](const intake::Cleared& cleared) -> intake::Decision {
                       const pkix::Decision<> made = (call(), ca_.decide(cleared.request()));
                       if (made.granted() != nullptr) return *made.granted();
                       return made.later() != nullptr ? intake::Decision(*made.later()) : *made.refusal();
                     },
                     .record = [this](const intake::Record& change) { return record(change); },
                     .recall = counted(ca_.host.recall),
                     .take_turn = [this](const std::string& /*key*/) { return call(), intake::Turn(); },
                     .has_room = [this] { return call(), true; },
                     .find_password = counted(ca_.host.find_password)};
  intake::ScepService service_ = must(intake::ScepService::make(
      intake::Verifier(Backend(), {},
                       {.ca_key = Ca::key(),
                        .ca_certificate = Ca::certificate(),
                        .check_signer = [this](const auto& query) { return call(), ca_.check_signer(query); }}),
      Ca::key(), {Ca::certificate()}));
  /// What the latest message was to publish, even if that has failed.
  std::vector<Data> offered_;
  std::set<Data> published_;
  Client alice_{rsa_key(1)};
  /// Mallory and Bob.
  std::vector<Client> holders_;
  Data enrolment_ = alice_.message("19", enrolment(1), "alice");
  Data renewal_;
  std::vector<Data> seen_;
  std::size_t before_ = 0;
};

TEST(Wire, ScepHoldsAgainstAnAdversary) {
  std::size_t answered_to_mallory = 0;
  for (unsigned seed = 1; seed <= 8; ++seed) {
    SCOPED_TRACE(seed);
    Game game(seed);
    game.call = {std::size_t{15} * seed};
    game.play(60);
    answered_to_mallory += game.answered_to_mallory;
  }
  EXPECT_GT(answered_to_mallory, 5U) << "the games are idle";
}

TEST(Wire, ScepLosesNothingWhicheverCallToTheHostFails) {
  std::size_t failing = 0;
  for (bool has_failed = true; has_failed;) {
    SCOPED_TRACE(++failing);
    Game game(0);
    game.call = {failing};
    game.play(0);
    has_failed = game.call.has_failed();
  }
  EXPECT_GT(failing, 20U);
}

}  // namespace derkit::test::scep
