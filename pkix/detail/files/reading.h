#pragma once

#include <memory>

#include "pkix/block.h"
#include "pkix/limits.h"
#include "pkix/source.h"

namespace derkit::pkix::detail {

/// A BlockReader's state, behind an interface so that its code can be compiled once.
class Reading {
 public:
  Reading() = default;
  virtual ~Reading() = default;
  Reading(Reading&&) = delete;
  Reading& operator=(const Reading&) = delete;
  Reading& operator=(Reading&&) = delete;

  virtual std::unique_ptr<Reading> copy() const = 0;
  virtual OptionalBlock next() = 0;
  virtual bool blank() const = 0;
  /// For a caller that has had enough: says what is left after the last block.
  virtual std::string abandon() = 0;

 protected:
  Reading(const Reading&) = default;
};

/// A template, so that header-only, a file that reads none does not compile it.
template <class Later>
std::unique_ptr<Reading> start_reading(Source source, const Limits& limits, std::function<bool()> is_ready);

}  // namespace derkit::pkix::detail
