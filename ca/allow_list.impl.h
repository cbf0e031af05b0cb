#pragma once

#include "ca/allow_list.h"
#include "ca/detail/entries.h"

namespace derkit::ca {

DERKIT_CORE pkix::Objection AllowList::add(std::string_view entry) {
  if (entries_.use_count() != 1)
    entries_ = entries_ ? std::make_shared<detail::Entries>(*entries_) : std::make_shared<detail::Entries>();
  return entries_->add(entry);
}

DERKIT_CORE pkix::Result<AllowList> AllowList::of_certificate(const pkix::Certificate& certificate) {
  pkix::Result<detail::Entries> entries = detail::Entries::of_certificate(certificate);
  if (!entries) return entries.error();
  AllowList list;
  list.entries_ = std::make_shared<detail::Entries>(*std::move(entries));
  return list;
}

DERKIT_CORE std::vector<der::Oid> AllowList::subject_parts() const {
  return entries_ ? entries_->subject_parts() : std::vector<der::Oid>();
}

DERKIT_CORE pkix::Result<std::vector<std::string>> AllowList::review(const Profile& profile) const {
  return entries_ ? entries_->review(profile) : detail::mistake({"the list is empty, and grants nothing"});
}

DERKIT_CORE bool AllowList::operator()(const pkix::GeneralName& name) const {
  return entries_ && entries_->grants(name);
}

}  // namespace derkit::ca
