#pragma once

#include "ca/detail/entries.h"
#include "ca/rights.h"
#include "crypto/detail/guard.h"

namespace derkit::ca::detail {

/// What a Right is made of. It is a view of that.
class RightParts {
 public:
  explicit RightParts(const Right& right) : asked_(&right) {
    while (const auto* const checked = held_in<CheckedRight>(*asked_)) {
      checks_.push_back(&checked->check);
      asked_ = &checked->right;
    }
    list_ = held_in<AllowList>(*asked_);
    if (list_ != nullptr) return;
    if (const auto* const view = held_in<std::reference_wrapper<const AllowList>>(*asked_)) list_ = &view->get();
    if (const auto* const view = held_in<std::reference_wrapper<AllowList>>(*asked_)) list_ = &view->get();
  }

  bool grants(const pkix::GeneralName& name) const {
    return *asked_ && crypto::detail::from_host("Right", [&] { return (*asked_)(name); });
  }

  bool grants_subject(const pkix::Name& subject) const {
    return std::ranges::all_of(checks_, [&](const SubjectCheck* check) {
      return *check && crypto::detail::from_host("check of the subject", [&] { return (*check)(subject); });
    });
  }

  /// Null if it is a function of the host's, or an empty list.
  const ListedSubjects* listed() const {
    return list_ != nullptr && list_->entries_ ? &list_->entries_->subjects() : nullptr;
  }

  /// True if the right is AllowList::of_certificate of the certificate whose DER is `encoded`.
  bool is_copied_from(der::Bytes encoded) const {
    return list_ != nullptr && list_->entries_ && list_->entries_->is_copied_from(encoded);
  }

 private:
  /// Without RTTI, libc++ cannot tell. A list then counts as a function, and so grants less.
  template <class T, class Function>
  static const T* held_in(const Function& function) {
    if constexpr (requires { function.template target<T>(); }) return function.template target<T>();
    return nullptr;
  }

  const Right* asked_;
  const AllowList* list_ = nullptr;
  std::vector<const SubjectCheck*> checks_;
};

}  // namespace derkit::ca::detail
