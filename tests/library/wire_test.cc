#include "tests/library/wire_parties.h"

// CMP with an adversary on the wire, who is also a client of the CA, with a secret and a certificate of her own. An RA
// puts whatever she gives it into a batch. She also controls a subordinate CA, and is a client of a second anchor.
namespace derkit::test::wire {

class Game {
 public:
  explicit Game(unsigned seed) : random_(seed) {
    for (std::uint8_t i = 1; i <= 4; ++i)
      seen_.push_back(clients.emplace_back(parties().at(1U + i % 2), i, random_).pending);
  }

  void play(int moves) {
    for (ca.time = 0; ca.time < moves; ++ca.time) {
      ca.is_slow = pick(3) == 0;
      move();
    }
    for (Client& client : clients) {
      for (int step = 0; step < 6; ++step) {
        ca.is_slow = step == 0 && pick(2) == 0;
        deliver(client);
      }
      if (client.certificate.empty() || !client.is_live_at(ca)) continue;
      // Mallory may bring a certConf that she has dropped after all.
      const std::vector<bool>& settlements = ca.issued.at(client.certificate).settlements;
      EXPECT_TRUE(settlements == std::vector{true} || (settlements.empty() && client.was_hindered))
          << "another has settled a client's certificate";
    }
    ca.give_up();
  }

  /// Returns how many honest clients have finished.
  int check() const {
    for (const auto& [certificate, issued] : ca.issued)
      EXPECT_EQ(issued.settlements.size(), issued.is_on_record ? 1U : 0U)
          << "a certificate was not settled exactly once";
    int finished = 0;
    for (const Client& client : clients) {
      check_key_of(client);
      if (client.was_hindered || !client.is_live_at(ca)) continue;
      EXPECT_TRUE(client.has_finished) << "an honest client did not finish";
      ++finished;
    }
    return finished;
  }

  Ca ca;
  std::vector<Client> clients;
  int impostor_message_count = 0;

 private:
  std::size_t pick(std::size_t count) { return random_() % count; }
  /// Half the time a client's first message, as most of the rest are errors.
  cmp::Message any_seen() {
    return must(cmp::parse(kept(seen_.at(pick(pick(2) == 0 ? clients.size() : seen_.size())))));
  }

  void move() {
    Client& client = clients.at(pick(clients.size()));
    switch (pick(18)) {
      case 0:
      case 1:
      case 2: return deliver(client);
      case 3: return pick(3) == 0 ? drop(client) : void();
      case 4:
      case 5: return repeat_and_reflect();
      case 6:
      case 7:
      case 8: return static_cast<void>(send(with_other_trailer(recorded(client))));
      case 9:
      case 10:
      case 11: return nest(client);
      case 12: return pick(4) == 0 ? end_signer() : void();
      case 13:
      case 14: return impersonate(client);
      default: return splice();
    }
  }

  void check_key_of(const Client& client) const {
    int own = 0;
    for (const auto& [certificate, issued] : ca.issued) {
      if (!issued.is_on_record || !der::equal(issued.key, client.key->public_key().subject_public_key.bytes()))
        continue;
      const bool is_owners = issued.holder == "CN=" + client.party->id;
      own += is_owners ? 1 : 0;
      EXPECT_TRUE(is_owners || (!issued.was_proven && !issued.settlements.at(0)))
          << "a key was certified for one who lacks it";
    }
    EXPECT_LE(own, 1) << "a request was issued twice";
  }

  /// A client gets the answer to the arrival of its message that counts, whoever carried it, and sends it until then.
  Data send(const Data& message) {
    Data last;
    for (const Ca::Outcome& outcome : ca.answer(message)) {
      last = seen_.emplace_back(outcome.answer);
      for (Client& client : clients) {
        if (!outcome.has_counted || client.pending.empty() || !is_the_same(client.pending, outcome.message)) continue;
        client.take(outcome.answer);
        EXPECT_TRUE(client.certificate.empty() || ca.issued.at(client.certificate).is_on_record)
            << "a certificate was delivered, and is not on record";
        if (!client.pending.empty()) seen_.push_back(client.pending);
      }
    }
    return last;
  }

  Data recorded(const Client& client) {
    return pick(2) == 0 && !client.pending.empty() ? client.pending : seen_.at(pick(seen_.size()));
  }

  /// Drops, adds or swaps the certificates and the protection.
  Data with_other_trailer(const Data& original) {
    cmp::Message message = must(cmp::parse(original));
    if (pick(4) == 0) message.protection = any_seen().protection;
    std::vector<der::Bytes> certificates;
    for (std::size_t count = pick(4); count != 0; --count) {
      const Party& party = parties().at(pick(parties().size()));
      const pkix::Name subject = *party.name.get_if<pkix::DirectoryName>();
      certificates.emplace_back(pick(2) == 0 ? party.certificate
                                             : kept(certify(subject, party.signing_key.public_key(),
                                                            parties().front().signing_key, subject)));
    }
    return with_trailer(must(der::encode(message)), certificates, pick(5) != 0);
  }

  static Data around(const Party& party, const std::vector<Data>& inner, bool is_batch) {
    cmp::Header header = must(cmp::parse(inner.front())).header;
    if (is_batch) header.transaction_id = octets(text("a batch"));
    return protect(party, true, header, cmp::Nested(kept(std::vector<der::Any>(inner.begin(), inner.end()))));
  }

  /// Mallory wraps or batches anything, the RA batches anything, and it wraps what a client has really sent.
  void nest(const Client& client) {
    const Party& mallory = parties().front();
    const Party& ra = parties().back();
    std::vector<Data> inner;
    for (std::size_t count = 1 + pick(2); count != 0; --count) {
      cmp::Message forged = must(cmp::parse(kept(recorded(client))));
      if (pick(2) == 0) forged.body = any(cmp::CertConf());
      const Data bare = without_protection(must(der::encode(forged)));
      const std::array choices{recorded(client), bare, with_other_trailer(recorded(client)),
                               around(mallory, {bare}, false),
                               client.pending.empty() ? bare : around(ra, {client.pending}, false)};
      inner.push_back(choices.at(pick(choices.size())));
    }
    const std::size_t way = pick(4);
    send(way == 0 ? inner.front() : way == 1 ? around(mallory, inner, pick(2) == 0) : around(ra, inner, true));
  }

  cmp::Header make_header() {
    cmp::Header header = cmp_header();
    header.message_time = any(der::GeneralizedTime(
        der::DateTime::from(std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()))));
    header.transaction_id = octets(text("transaction " + std::to_string(++transaction_count_)));
    header.general_info = list({cmp::Info{cmp::implicit_confirm, der::Any::null()}});
    return header;
  }

  /// A kur, an rr for her own or a victim's certificate, raVerified or a wrapper, under a certificate from another CA.
  /// The Ca fails the test if one of them reaches the application.
  void impersonate(const Client& victim) {
    const Party& impostor = get_impostors().at(pick(get_impostors().size()));
    const cmp::Header header = make_header();
    const crmf::Builder request = crmf::Builder().subject("CN=" + impostor.id);
    const cmp::Ir signed_ir = ir_of(crmf::Builder(request).sign(impostor.signing_key));
    Data message;
    switch (pick(5)) {
      case 0: message = protect(impostor, true, header, cmp::Kur(crmf::CertReqMessages(signed_ir))); break;
      case 1: message = protect(impostor, true, header, make_rr(impostor.certificate)); break;
      case 2: message = protect(impostor, true, header, make_rr(victim.party->certificate)); break;
      case 3:
        message = protect(impostor, true, header, ir_of(crmf::Builder(request).ra_verified(victim.key->public_key())));
        break;
      default: message = around(impostor, {without_protection(protect(impostor, true, header, signed_ir))}, false);
    }
    // Not through `send`: Mallory would splice the header and the body into requests that she may make as herself.
    static_cast<void>(ca.answer(pick(3) == 0 ? around(parties().back(), {message}, true) : message));
    ++impostor_message_count;
  }

  void end_signer() {
    const Party& party = parties().at(pick(parties().size()));
    const Data& certificate = party.certificate;
    if (pick(2) == 0) {
      static_cast<void>(ca.answer(protect(party, true, make_header(), make_rr(certificate))));
    } else if (pick(2) == 0) {
      ca.revoked.insert(certificate);
    } else {
      ca.ends.try_emplace(certificate, ca.time + static_cast<int>(pick(5)));
    }
  }

  static bool is_the_same(const Data& a, const Data& b) {
    const cmp::Message first = must(cmp::parse(a));
    const cmp::Message second = must(cmp::parse(b));
    return der::equal(first.header.received(), second.header.received()) && first.body == second.body &&
           first.protection == second.protection;
  }

  void deliver(const Client& client) {
    if (!client.pending.empty()) send(Data(client.pending));
  }

  static void drop(Client& client) {
    client.was_hindered = client.was_hindered || !client.pending.empty();
    client.pending.clear();
  }

  void repeat_and_reflect() {
    Data message = seen_.at(pick(seen_.size()));
    for (std::size_t echoes = 1 + pick(3); echoes != 0 && !message.empty(); --echoes) message = send(message);
  }

  /// One message's header and another's body: under the first one's protection, or under Mallory's own.
  void splice() {
    cmp::Message message = any_seen();
    cmp::Header header = message.header;
    message.body = pick(2) == 0 ? any_seen().body : message.body;
    if (pick(4) == 0) return static_cast<void>(send(must(der::encode(message))));

    if (pick(2) == 0) header.transaction_id = octets(Data(16, static_cast<std::uint8_t>(100 + pick(100))));
    if (pick(2) == 0) header.recip_nonce = der::OctetString(any_seen().header.sender_nonce->bytes());
    const Party& mallory = parties().front();
    const bool signs = pick(2) == 0;
    const cmp::Message answer = must(cmp::parse(kept(send(protect(mallory, signs, header, der::Any(message.body))))));

    // She goes on as well as she can without the key.
    header.recip_nonce = der::OctetString(answer.header.sender_nonce->bytes());
    if (answer.type() == cmp::BodyType::popdecc)
      send(protect(mallory, signs, header, cmp::Popdecr(list({der::Integer(1)}))));
    if (answer.type() != cmp::BodyType::ip) return;
    const auto pair = must(cmp::read_body<cmp::Ip>(answer)).responses.front().certified_key_pair;
    const auto* const plain = pair ? pair->certificate.get_if<cmp::PlainCertificate>() : nullptr;
    send(protect(mallory, signs, header, confirming(plain != nullptr ? plain->encoded() : answer.body.encoded())));
  }

  std::mt19937 random_;
  std::vector<Data> seen_;
  int transaction_count_ = 0;
};

TEST(Wire, CmpHoldsAgainstAnAdversary) {
  int finished = 0;
  int tried_by_mallory = 0;
  int cut_short = 0;
  int impostor_message_count = 0;
  std::size_t rr_count = 0;
  for (unsigned seed = 1; seed <= 50; ++seed) {
    SCOPED_TRACE(seed);
    Game game(seed);
    game.ca.call.failing = std::size_t{3} * seed;
    game.play(50);
    finished += game.check();
    impostor_message_count += game.impostor_message_count;
    rr_count += game.ca.revoked_by_rr.size();
    for (const auto& [certificate, issued] : game.ca.issued) tried_by_mallory += issued.holder == "CN=mallory" ? 1 : 0;
    for (const Client& client : game.clients)
      cut_short += client.pending.empty() && !client.was_hindered && !client.has_finished ? 1 : 0;
  }
  // The games are not idle.
  EXPECT_GT(finished, 100);
  EXPECT_GT(tried_by_mallory, 5);
  EXPECT_GT(cut_short, 1);
  EXPECT_GT(impostor_message_count, 100);
  EXPECT_GT(rr_count, 5U);
}

TEST(Wire, CmpLosesNothingWhicheverCallToTheHostFails) {
  for (unsigned seed = 1; seed <= 2; ++seed) {
    std::size_t failing = 0;
    for (bool has_failed = true; has_failed;) {
      SCOPED_TRACE(++failing);
      Game game(seed);
      game.ca.call.failing = failing;
      game.play(0);
      EXPECT_EQ(game.check(), 4);
      has_failed = game.ca.call.has_failed();
    }
    EXPECT_GT(failing, 20U);
  }
}

}  // namespace derkit::test::wire
