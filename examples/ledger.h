#pragma once

#include <deque>

#include "examples/revocations.h"
#include "examples/store.h"

namespace example {

/// What cmp_ca has published and revoked. Each is first stored as news, and then told: at least once, since after a
/// crash or a failure of the store a line may come again.
class Ledger {
 public:
  /// Both must outlive it.
  Ledger(Store& store, Revocations& revocations) : store_(&store), revocations_(&revocations) {}

  /// It is in effect once the store has it, even if telling then fails.
  void record(const intake::Record& record) {
    std::vector<std::string> news;
    news.reserve(record.published.size() + record.revoked.size());
    for (const der::Buffer& each : record.published) news.push_back('+' + std::string(der::as_text(each)));
    // A revocation begins with '-', or with a letter for its reason.
    for (const intake::Revoked& each : record.revoked)
      news.push_back((each.reason == 0 ? '-' : static_cast<char>('a' + each.reason)) +
                     std::string(der::as_text(each.certificate)));
    store_->commit({record.entries, news, notes_of(news)});
    untold_.insert(untold_.end(), news.begin(), news.end());
    tell();
  }

  /// It throws if the log or the file of revocations fails, and goes on from there the next time.
  void tell() {
    for (; !untold_.empty(); untold_.pop_front()) {
      const char kind = untold_.front().at(0);
      const der::Bytes certificate = der::as_bytes(untold_.front()).subspan(1);
      if (kind != '+') revocations_->add(certificate, kind == '-' ? 0 : kind - 'a');
      announce(certificate, kind == '+');
      told_.push_back(untold_.front());
    }
    try {
      store_->told(told_);
      told_.clear();
    } catch (const Unavailable& failure) {
      warn(failure.what());  // They are on record, so the answer need not wait.
    }
  }

  /// Tells some of what other processes have not. False if there was nothing.
  bool tell_for_others() {
    tell();
    const std::vector<std::string> news = store_->untold();
    store_->put(notes_of(news));
    untold_.assign(news.begin(), news.end());
    tell();
    return !news.empty();
  }

  /// Also covers what the service has no tombstone for: an operator's row in the file, and notes from release 1.
  bool is_revoked(const pkix::Certificate& certificate) const {
    return !store_->get(revocation_key(certificate)).empty() || revocations_->has(certificate);
  }

  /// Nothing if there is none, or it has expired.
  std::optional<pkix::OwnedCertificate> find_published(const der::Integer& serial_number) const {
    const std::string found = store_->get(publication_key(serial_number));
    if (found.empty()) return std::nullopt;
    const pkix::OwnedCertificate certificate = read_certificate(der::as_bytes(found));
    return end_of(*certificate) < Store::now() ? std::nullopt : std::optional(certificate);
  }

 private:
  /// By what was signed, as an ECDSA signature can be turned into another that is just as right. Stores in use
  /// have these keys, so they must not change.
  static std::string revocation_key(const pkix::Certificate& certificate) {
    return "state:revoked-" +
           der::to_hex(crypto::libcrypto_backend().digest(pkix::Hash::sha256, {certificate.tbs.received()}, 1));
  }

  static std::string publication_key(const der::Integer& serial_number) {
    return "published:" + der::to_hex(serial_number.bytes());
  }

  static Store::Time end_of(const pkix::Certificate& certificate) {
    return certificate.tbs.validity.not_after.date_time().time_point();
  }

  static std::vector<Store::Note> notes_of(const std::vector<std::string>& news) {
    std::vector<Store::Note> notes;
    for (const std::string& each : news) {
      const pkix::OwnedCertificate certificate = read_certificate(der::as_bytes(each).subspan(1));
      const bool is_published = each.starts_with('+');
      notes.push_back({is_published ? publication_key(certificate->tbs.serial_number) : revocation_key(*certificate),
                       is_published ? each.substr(1) : "revoked", end_of(*certificate)});
    }
    return notes;
  }

  Store* store_;
  Revocations* revocations_;
  /// This process's news, before the log has it.
  std::deque<std::string> untold_;
  /// What the log has, and the store does not know yet.
  std::vector<std::string> told_;
};

}  // namespace example
