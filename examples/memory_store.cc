#include <map>
#include <set>

#include "examples/store.h"

namespace example {
namespace {

class MemoryStore final : public Store {
 public:
  derkit::intake::Turn take_turn(const std::string& /*key*/) override { return nullptr; }

  derkit::der::Buffer recall(const std::string& key) override {
    const std::string value = get(key);
    return {value.begin(), value.end()};
  }

  void commit(const Change& change) override {
    for (const auto& [key, value, expiry, deadline] : change.entries) {
      // Tombstones never expire, so counting them would stop the CA after a fixed number of certificates.
      const std::size_t counted_bytes = expiry || deadline ? value.size() + overhead : 0;
      set(key, {{value.begin(), value.end()}, deadline, expiry, counted_bytes});
    }
    put(change.notes);
    news_.insert(change.news.begin(), change.news.end());
  }

  std::string get(const std::string& key) override {
    const auto found = entries_.find(key);
    return found != entries_.end() ? found->second.value : "";
  }

  void put(const std::vector<Note>& notes) override {
    for (const Note& note : notes) set(note.key, {note.value, {}, note.expiry});
  }

  bool has_room() override { return bytes_ < most_bytes; }

  void told(const std::vector<std::string>& news) override {
    for (const std::string& each : news) news_.erase(each);
  }

  std::vector<std::string> untold() override { return {news_.begin(), news_.end()}; }

  std::vector<std::string> overdue() override {
    const Time time = now();
    std::vector<std::string> keys;
    std::erase_if(entries_, [&](const auto& each) {
      const Entry& entry = each.second;
      if (entry.deadline && time >= *entry.deadline) keys.push_back(each.first);
      const bool has_expired = entry.expiry && time > *entry.expiry;
      bytes_ -= has_expired ? entry.counted : 0;
      return has_expired;
    });
    return keys;
  }

 private:
  static constexpr std::size_t most_bytes = std::size_t{64} << 20;
  /// What an entry takes beside its value.
  static constexpr std::size_t overhead = 256;

  struct Entry {
    std::string value;
    std::optional<Time> deadline;
    std::optional<Time> expiry;
    /// Its part of `bytes_`.
    std::size_t counted = 0;
  };

  void set(const std::string& key, Entry changed) {
    Entry& entry = entries_[key];
    bytes_ = bytes_ + changed.counted - entry.counted;
    entry = std::move(changed);
  }

  std::map<std::string, Entry> entries_;
  std::set<std::string> news_;
  std::size_t bytes_ = 0;
};

}  // namespace

std::unique_ptr<Store> store_in_memory() { return std::make_unique<MemoryStore>(); }

}  // namespace example
