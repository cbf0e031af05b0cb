#pragma once

#include "pkix/detail/files/reading.h"
#include "pkix/pem.h"
#include "pkix/safe_text.h"

namespace derkit::pkix {
namespace detail {
template <class>
class RequestSteps;
}

/// Takes the DER values out of a file of any size, in linear time and bounded memory: binary, or PEM, base64 or hex in
/// any text, in UTF-8, UTF-16 or UTF-32, or several of these joined. CMS may be BER.
class BlockReader {
 public:
  /// `is_ready` is for a pipe: whether the source would answer at once. A whole value is then never kept waiting.
  template <class Later = void>
  explicit BlockReader(Source source, const Limits& limits = {}, std::function<bool()> is_ready = {})
      : reading_(detail::start_reading<Later>(std::move(source), limits, std::move(is_ready))) {}

  ~BlockReader() = default;
  BlockReader(const BlockReader& other) : reading_(other.reading_->copy()) {}
  BlockReader(BlockReader&&) = default;
  BlockReader& operator=(const BlockReader& other) { return *this = BlockReader(other); }
  BlockReader& operator=(BlockReader&&) = default;

  /// Nothing at the end of the file.
  OptionalBlock next() { return reading_->next(); }

  /// Whether the file holds nothing but white space. Known after the first `next`.
  bool blank() const { return reading_->blank(); }

 private:
  template <class>
  friend class detail::RequestSteps;

  std::unique_ptr<detail::Reading> reading_;
};

}  // namespace derkit::pkix

#if !defined(DERKIT_COMPILED)
#include "pkix/detail/files/block_steps.h"
#endif
