#include <hiredis/hiredis.h>
#include <sys/time.h>

#include <random>
#include <thread>
#include <utility>

#include "examples/log.h"
#include "examples/store.h"

// Each step is one script, which Redis runs whole. It needs Redis 7. Without `appendonly yes`, `appendfsync always` and
// `maxmemory-policy noeviction`, Redis may lose certificates that have been sent, and revocations.
namespace example {
namespace {

/// A process that has a key, or news to tell, for longer than this is taken for dead.
constexpr std::chrono::seconds lease{5};

// KEYS are the key's turn, its entry, the deadlines and the news. ARGV begins with the key, the token and the lease's
// end.

/// Each script runs although Redis is full. Only `has_room` is refused then.
constexpr std::string_view opening = R"(#!lua flags=allow-oom
  local function put(from, to)
    for i = from, to, 3 do redis.call('SET', 'cmp:' .. ARGV[i], ARGV[i + 1], 'EXAT', ARGV[i + 2] + 1) end
  end)";

constexpr const char* take_script = R"(
  if not redis.call('SET', KEYS[1], ARGV[2], 'NX', 'EX', ARGV[4]) then return {} end
  return {'taken'})";

constexpr const char* commit_script = R"(
  if redis.call('GET', KEYS[1]) ~= ARGV[2] then return {} end
  local last_entry = 5 + 4 * ARGV[4]
  local last_news = last_entry + ARGV[5]
  for i = 6, last_entry, 4 do
    local key, deadline, expiry = ARGV[i], ARGV[i + 2], ARGV[i + 3]
    redis.call('SET', 'cmp:state:' .. key, ARGV[i + 1])
    if expiry ~= '' then redis.call('EXPIREAT', 'cmp:state:' .. key, expiry + 1) end
    if deadline ~= '' then redis.call('ZADD', KEYS[3], deadline, key) else redis.call('ZREM', KEYS[3], key) end
  end
  if redis.call('EXISTS', KEYS[2]) == 0 then redis.call('ZREM', KEYS[3], ARGV[1]) end
  for i = last_entry + 1, last_news do redis.call('ZADD', KEYS[4], ARGV[3], ARGV[i]) end
  put(last_news + 1, #ARGV)
  redis.call('DEL', KEYS[1])
  return {'done'})";

constexpr const char* put_script = " put(4, #ARGV) return {}";
constexpr const char* told_script = " for i = 4, #ARGV do redis.call('ZREM', KEYS[4], ARGV[i]) end return {}";

/// Whoever gets an entry has it to himself for the time of a lease.
constexpr const char* claim_script = R"(
  local set = KEYS[tonumber(ARGV[4])]
  local found = redis.call('ZRANGEBYSCORE', set, '-inf', ARGV[5], 'LIMIT', 0, 100)
  for _, each in ipairs(found) do redis.call('ZADD', set, ARGV[3], each) end
  return found)";

class RedisStore final : public Store {
 public:
  explicit RedisStore(std::string socket_path) : socket_path_(std::move(socket_path)) {}

  derkit::intake::Turn take_turn(const std::string& key) override {
    std::random_device random;
    token_ = std::to_string(random()) + "-" + std::to_string(random()) + "-" + std::to_string(random());
    const auto end = std::chrono::steady_clock::now() + lease + std::chrono::seconds(1);
    while (std::chrono::steady_clock::now() < end) {
      if (!run(take_script, key, {std::to_string(lease.count())}).empty()) {
        turn_ = key;
        return {this, [](RedisStore* self) { self->end_turn(); }};
      }
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    throw Unavailable("the transaction is busy");
  }

  derkit::der::Buffer recall(const std::string& key) override {
    const std::string value = get("state:" + key);
    return {value.begin(), value.end()};
  }

  void commit(const Change& change) override {
    const std::string key = std::exchange(turn_, {});
    std::vector<std::string> arguments{std::to_string(change.entries.size()), std::to_string(change.news.size())};
    for (const derkit::intake::Entry& each : change.entries)
      arguments.insert(arguments.end(), {each.key, std::string(derkit::der::as_text(each.value)),
                                         text_of(each.deadline), text_of(each.expiry)});
    arguments.insert(arguments.end(), change.news.begin(), change.news.end());
    append(arguments, change.notes);
    if (run(commit_script, key, arguments).empty()) throw Unavailable("the transaction's turn has run out");
  }

  std::string get(const std::string& key) override {
    const Reply reply = send({"GET", "cmp:" + key});
    if (reply->type == REDIS_REPLY_ERROR) throw refusal(*reply);
    return reply->type == REDIS_REPLY_STRING ? std::string(reply->str, reply->len) : "";
  }

  void put(const std::vector<Note>& notes) override {
    std::vector<std::string> arguments;
    append(arguments, notes);
    if (!notes.empty()) run(put_script, "", arguments);
  }

  /// By a command that a full Redis refuses, and that writes nothing.
  bool has_room() override {
    const Reply reply = send({"SET", "cmp:room", "", "XX"});
    if (reply->type != REDIS_REPLY_ERROR) return true;
    if (std::string_view(reply->str).starts_with("OOM")) return false;
    throw refusal(*reply);
  }

  void told(const std::vector<std::string>& news) override {
    if (!news.empty()) run(told_script, "", news);
  }
  std::vector<std::string> overdue() override { return run(claim_script, "", {"3", text_of(now())}); }
  std::vector<std::string> untold() override { return run(claim_script, "", {"4", text_of(now())}); }

 private:
  using Reply = std::unique_ptr<redisReply, void (*)(void*)>;

  static Unavailable refusal(const redisReply& reply) {
    return Unavailable{"Redis: " + std::string(reply.str != nullptr ? reply.str : "an unexpected reply")};
  }

  static void append(std::vector<std::string>& arguments, const std::vector<Note>& notes) {
    for (const Note& note : notes) arguments.insert(arguments.end(), {note.key, note.value, text_of(note.expiry)});
  }

  static std::string text_of(std::optional<Time> time) {
    return time ? std::to_string(time->time_since_epoch().count()) : "";
  }

  void end_turn() noexcept try {
    if (!turn_.empty()) commit({});
  } catch (const std::exception& failure) {
    warn(failure.what());  // The lease then ends it.
  }

  /// One that has lain idle may be dead, and a script must not be sent twice, so it is tried first.
  void connect() {
    const auto answers = [this] {
      const char* ping = "PING";
      return Reply(static_cast<redisReply*>(redisCommandArgv(connection_.get(), 1, &ping, nullptr)), freeReplyObject) !=
             nullptr;
    };
    if (connection_ && answers()) return;
    constexpr timeval patience{2, 0};
    connection_.reset(redisConnectUnixWithTimeout(socket_path_.c_str(), patience));
    if (!connection_ || connection_->err != 0 || redisSetTimeout(connection_.get(), patience) != REDIS_OK) fail();
  }

  [[noreturn]] void fail() {
    const std::string why = connection_ ? std::data(connection_->errstr) : "no memory";
    connection_.reset();
    throw Unavailable("Redis: " + why);
  }

  Reply send(const std::vector<std::string>& words) {
    connect();
    std::vector<const char*> starts;
    std::vector<std::size_t> sizes;
    for (const std::string& word : words) {
      starts.push_back(word.data());
      sizes.push_back(word.size());
    }
    Reply reply(static_cast<redisReply*>(
                    redisCommandArgv(connection_.get(), static_cast<int>(words.size()), starts.data(), sizes.data())),
                freeReplyObject);
    if (!reply) fail();
    return reply;
  }

  std::vector<std::string> run(const char* script, const std::string& key, const std::vector<std::string>& arguments) {
    std::vector<std::string> words{"EVAL", std::string(opening) + script, "4"};
    words.insert(words.end(), {"cmp:turn:" + key, "cmp:state:" + key, "cmp:deadlines", "cmp:news"});
    words.insert(words.end(), {key, token_, text_of(now() + lease)});
    words.insert(words.end(), arguments.begin(), arguments.end());
    const Reply reply = send(words);
    if (reply->type != REDIS_REPLY_ARRAY) throw refusal(*reply);
    std::vector<std::string> values(reply->elements);
    for (std::size_t i = 0; i < values.size(); ++i) values[i].assign(reply->element[i]->str, reply->element[i]->len);
    return values;
  }

  std::string socket_path_;
  std::string token_;
  /// The key whose turn is open, or empty.
  std::string turn_;
  std::unique_ptr<redisContext, decltype(&redisFree)> connection_{nullptr, redisFree};
};

}  // namespace

std::unique_ptr<Store> store_in_redis(std::string socket_path) {
  return std::make_unique<RedisStore>(std::move(socket_path));
}

}  // namespace example
