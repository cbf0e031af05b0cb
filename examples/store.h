#pragma once

#include <chrono>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "intake/host.h"

// Where the example CAs keep what must outlast one message: bytes by key, and the news that is still to be told.
namespace example {

/// The store cannot be reached, or is busy.
class Unavailable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Store {
 public:
  using Time = std::chrono::sys_seconds;

  /// Of a certificate that is published or revoked. A store with a bound of its own does not count it, or the CA would
  /// stop for having worked.
  struct Note {
    std::string key;
    std::string value;
    Time expiry;
  };

  /// All of it takes effect at once, or none.
  struct Change {
    std::vector<derkit::intake::Entry> entries{};
    /// It is kept until it is `told`, so that it survives the one who was to tell it.
    std::vector<std::string> news{};
    std::vector<Note> notes{};
  };

  Store() = default;
  virtual ~Store() = default;
  Store(const Store&) = delete;
  Store(Store&&) = delete;
  Store& operator=(const Store&) = delete;
  Store& operator=(Store&&) = delete;

  /// Waits until no other process has the key.
  virtual derkit::intake::Turn take_turn(const std::string& key) = 0;
  /// An entry's value, or an empty one.
  virtual derkit::der::Buffer recall(const std::string& key) = 0;
  /// Ends the turn. It throws if that took so long that another may have had the key.
  virtual void commit(const Change& change) = 0;
  virtual void told(const std::vector<std::string>& news) = 0;

  /// Ask before anything is begun or signed. A full store still takes every change, so what is begun can be finished,
  /// and a certificate can be revoked.
  virtual bool has_room() = 0;

  /// The keys of some entries whose deadline has passed.
  virtual std::vector<std::string> overdue() = 0;
  /// Some of the news that some process has failed to tell.
  virtual std::vector<std::string> untold() = 0;

  /// A note's value, or an empty one.
  virtual std::string get(const std::string& key) = 0;
  virtual void put(const std::vector<Note>& notes) = 0;

  static Time now() { return std::chrono::floor<std::chrono::seconds>(std::chrono::system_clock::now()); }
};

/// For one thread of one process, and lost with it.
std::unique_ptr<Store> store_in_memory();
/// For any number of processes. It connects when it is needed, and again after a failure.
std::unique_ptr<Store> store_in_redis(std::string socket_path);

}  // namespace example
