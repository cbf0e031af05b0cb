#pragma once

#include "ca/detail/names.h"
#include "crypto/detail/signature_check.h"
#include "pkix/certificate_file.h"
#include "pkix/public_key.h"

// From the certificates of a file, in any order, to the chain above one key.
namespace derkit::ca::detail {

using Seconds = std::chrono::sys_seconds;
using Chain = std::vector<pkix::OwnedCertificate>;

/// For the CA's own keys, which no policy judges.
inline Objection verify_own(const crypto::AnyBackend& backend, const pkix::SubjectPublicKeyInfo& key,
                            const pkix::AlgorithmIdentifier& algorithm, der::Bytes message,
                            const der::BitString& signature) {
  pkix::detail::Review review{&pkix::detail::own_material};
  return crypto::detail::check_signature(backend, key, algorithm, message, signature, review);
}

/// By name and signature.
inline bool is_issued_by(const crypto::AnyBackend& backend, const pkix::Certificate& child,
                         const pkix::TbsCertificate& parent) {
  return pkix::same_name(child.tbs.issuer, parent.subject) &&
         !verify_own(backend, parent.public_key, child.signature_algorithm, child.tbs.received(), child.signature);
}

inline Seconds start_of(const pkix::Certificate& c) { return c.tbs.validity.not_before.date_time().time_point(); }
inline Seconds end_of(const pkix::Certificate& c) { return c.tbs.validity.not_after.date_time().time_point(); }
inline bool is_valid_at(const pkix::Certificate& c, Seconds now) { return now >= start_of(c) && now <= end_of(c); }
inline bool is_self_issued(const pkix::Certificate& c) { return pkix::same_name(c.tbs.subject, c.tbs.issuer); }

inline bool are_one_key(const pkix::SubjectPublicKeyInfo& a, const pkix::SubjectPublicKeyInfo& b) {
  const auto first = pkix::read_public_key(a);
  const auto second = pkix::read_public_key(b);
  return first && second && pkix::same_key(*first, *second);
}

inline std::string called(const pkix::Certificate& certificate) {
  return "the certificate of " + shown(static_cast<const pkix::Name&>(certificate.tbs.subject));
}

inline Error not_valid(std::string_view who, const pkix::Certificate& certificate) {
  const pkix::Validity& validity = certificate.tbs.validity;
  return mistake({who, " is valid only from ", der::to_string(validity.not_before.date_time()), " to ",
                  der::to_string(validity.not_after.date_time())});
}

/// Each of its certificates has signed the one before.
struct Path {
  Chain chain;
  /// Its last certificate is signed by its own key.
  bool has_root = false;
  std::vector<std::string> warnings{};
};

/// A CA may have several certificates, from a renewal or a cross-signing, so a file may hold several paths.
class PathFinder {
 public:
  PathFinder(Chain file, const crypto::AnyBackend& backend) : file_(std::move(file)), backend_(&backend) {}

  /// Every way up from a certificate for this key, as far as it goes. Those that are valid now come first, and of them
  /// the longest, which serves the most clients.
  pkix::Result<std::vector<Path>> find(const pkix::SubjectPublicKeyInfo& held, Seconds now) {
    if (const auto key = pkix::read_public_key(held); !key) return key.error();
    const auto own =
        std::ranges::find_if(file_, [&](const auto& each) { return are_one_key(each->tbs.public_key, held); });
    if (own == file_.end())
      return mistake({"the key is not the key of the issuer's certificate, nor of any other in the file"});
    for (std::size_t i = 0; i < file_.size(); ++i) {
      if (are_of_one_ca(*file_[i], **own)) climb({i});
    }
    if (steps_ > most_steps) return mistake({"the certificates of the file make too many paths"});
    if (auto objection = check_the_rest()) return *objection;
    const auto rank = [&](const Places& places) {
      const pkix::Certificate& top = *file_[places.back()];
      const bool ends_in_a_loop =
          !signs(top, top) && std::ranges::any_of(file_, [&](const auto& each) { return signs(*each, top); });
      const bool is_valid = std::ranges::all_of(places, [&](std::size_t i) { return is_valid_at(*file_[i], now); });
      return (is_valid ? 2 * file_.size() : 0) + (ends_in_a_loop ? 0 : file_.size()) + places.size();
    };
    std::vector<std::size_t> ranks(found_.size());
    std::ranges::transform(found_, ranks.begin(), rank);
    std::vector<Path> paths;
    while (paths.size() < found_.size()) {
      const auto best = std::ranges::max_element(ranks);
      paths.push_back(path_of(found_[static_cast<std::size_t>(best - ranks.begin())]));
      *best = 0;
    }
    return paths;
  }

 private:
  using Places = std::vector<std::size_t>;

  static constexpr std::size_t most_steps = 1000;

  static bool are_of_one_ca(const pkix::Certificate& a, const pkix::Certificate& b) {
    return pkix::same_name(a.tbs.subject, b.tbs.subject) && are_one_key(a.tbs.public_key, b.tbs.public_key);
  }

  Objection check_signature(const pkix::Certificate& child, const pkix::Certificate& parent) const {
    return verify_own(*backend_, parent.tbs.public_key, child.signature_algorithm, child.tbs.received(),
                      child.signature);
  }

  /// An algorithm that this backend lacks is no fault of the chain.
  bool signs(const pkix::Certificate& parent, const pkix::Certificate& child) const {
    if (!pkix::same_name(parent.tbs.subject, child.tbs.issuer)) return false;
    const Objection objection = check_signature(child, parent);
    return !objection || objection->cause() == Cause::unknown_algorithm;
  }

  /// No CA stands twice in a path, so a root ends it.
  void climb(const Places& below) {
    if (++steps_ > most_steps) return;
    const std::size_t steps_before = steps_;
    const pkix::Certificate& top = *file_[below.back()];
    for (std::size_t i = 0; i < file_.size(); ++i) {
      const auto is_this_ca = [&](std::size_t place) { return are_of_one_ca(*file_[place], *file_[i]); };
      if (!signs(*file_[i], top) || std::ranges::any_of(below, is_this_ca)) continue;
      Places longer = below;
      longer.push_back(i);
      climb(longer);
    }
    if (steps_ == steps_before) found_.push_back(below);
  }

  bool is_on_a_path(std::size_t place) const {
    return std::ranges::any_of(found_, [&](const Places& places) { return std::ranges::count(places, place) != 0; });
  }

  /// A certificate that is on no path may be meant as part of one, and its constraints must not be lost.
  Objection check_the_rest() const {
    const pkix::Certificate& top = *file_[found_.front().back()];
    Objection objection;
    for (std::size_t i = 0; i < file_.size(); ++i) {
      if (is_on_a_path(i)) continue;
      const bool has_its_name = pkix::same_name(file_[i]->tbs.subject, top.tbs.issuer);
      if (const Objection wrong = has_its_name ? check_signature(top, *file_[i]) : Objection())
        return mistake({called(top), " does not verify under ", called(*file_[i]), " in the file: ", wrong->message()});
      if (objection) continue;
      objection = mistake({called(*file_[i]), " is not above the issuer's: the chain ends at ", called(top),
                           ", which is from ", shown(static_cast<const pkix::Name&>(top.tbs.issuer))});
    }
    return objection;
  }

  Path path_of(const Places& places) const {
    Path path{.chain = {}, .has_root = signs(*file_[places.back()], *file_[places.back()])};
    for (const std::size_t place : places) {
      if (const Objection unchecked =
              path.chain.empty() ? Objection() : check_signature(*path.chain.back(), *file_[place])) {
        path.warnings.push_back(
            concat({"the signature on ", called(*path.chain.back()), " is not checked: ", unchecked->message()}));
      }
      path.chain.push_back(file_[place]);
    }
    for (std::size_t i = 0; i < file_.size(); ++i) {
      if (std::ranges::count(places, i) != 0) continue;
      path.warnings.push_back(
          concat({called(*file_[i]), " that ends at ", der::to_string(file_[i]->tbs.validity.not_after.date_time()),
                  " is on another path; it is not passed on, and its constraints do not count"}));
    }
    return path;
  }

  Chain file_;
  const crypto::AnyBackend* backend_;
  std::vector<Places> found_;
  std::size_t steps_ = 0;
};

}  // namespace derkit::ca::detail
