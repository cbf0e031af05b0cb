#pragma once

#include "pkix/block_reader.h"

namespace derkit::pkix {
namespace detail {

/// All of RequestReader, as a template, so that a file that reads none does not compile it.
template <class = void>
class RequestSteps {
 public:
  /// For a caller that can open CMS: what a container holds if that is no request, and otherwise nothing.
  using DescribeCms = std::string_view (*)(Bytes container, const Limits&);

  explicit RequestSteps(Source source, const Limits& limits = {}) : blocks_(std::move(source), limits) {}
  RequestSteps(BlockReader blocks, const Limits& limits, DescribeCms describe_cms)
      : blocks_(std::move(blocks)), limits_(limits), describe_cms_(describe_cms) {}

  /// The next request's DER, or a Block with an error; nothing at the end of the file.
  OptionalBlock next() {
    while (!ended_) {
      OptionalBlock block = blocks_.next();
      if (!block) break;
      junk_in_a_row_ = block->bytes.size() < smallest_request || block->kind == Kind::unknown ? junk_in_a_row_ + 1 : 0;
      if (junk_in_a_row_ > most_junk)
        return last_error(concat({"reading stopped after ", most_junk, " values in a row that are no requests; ",
                                  blocks_.reading_->abandon()}));
      const std::string_view other = block->error && opens_request(*block) ? std::string_view() : what_else(*block);
      const bool has_its_label = block->label.find("REQ") != std::string::npos;
      if (!other.empty() && !has_its_label && (block->kind != Kind::unknown || !block->label.empty())) {
        if (passed_over_.empty())
          passed_over_ =
              block->kind != Kind::unknown ? other : concat({"a PEM block labelled ", detail::quoted(block->label)});
        continue;
      }
      found_ = true;
      if (!other.empty() && block->kind != Kind::unknown)
        block->error = Error(Cause::unreadable, concat({"the block labelled as a request holds ", other}));
      return block;
    }
    if (ended_ || found_) return std::nullopt;
    if (!passed_over_.empty()) return last_error(concat({"the file holds ", passed_over_, ", not a request"}));
    return last_error(blocks_.blank() ? "the file is empty" : "the file holds no DER, PEM or base64 of a request");
  }

 private:
  /// A file of tiny values would otherwise give an answer for every few bytes.
  static constexpr std::size_t most_junk = 1000;
  static constexpr std::size_t smallest_request = 9;

  /// Whether a block that could not be read may have been a request, whatever its label.
  DERKIT_COLD static bool opens_request(const Block& block) {
    const Kind kind = identify(block.bytes);
    return is_request(kind) || kind == Kind::cms;
  }

  /// Empty for a request.
  std::string_view what_else(const Block& block) const {
    if (block.kind == Kind::cms && describe_cms_ != nullptr) return describe_cms_(block.bytes, limits_);
    return is_request(block.kind) ? "" : describe(block.kind);
  }

  DERKIT_COLD Block last_error(std::string message) {
    ended_ = true;
    return {.error = Error(Cause::unreadable, std::move(message))};
  }

  BlockReader blocks_;
  Limits limits_;
  DescribeCms describe_cms_ = nullptr;
  std::string passed_over_;
  std::size_t junk_in_a_row_ = 0;
  bool found_ = false;
  bool ended_ = false;
};

}  // namespace detail

/// Takes the requests out of a file as people save it, and passes over the certificates and keys beside them. A file
/// without any gives one error, which says what the file is.
class RequestReader : public detail::RequestSteps<> {
 public:
  using RequestSteps::RequestSteps;
};

namespace detail::on_demand {

/// All the requests of a file that is in memory. There is always at least one Block.
inline Blocks read_requests(Bytes file, const Limits& limits = {});

template <class Later>
struct ReadRequests {
  friend Blocks read_requests(Bytes file, const Limits& limits) {
    der::detail::Deferred<RequestReader, Later> reader(source_of(file), limits);
    Blocks blocks;
    while (auto block = reader.next()) blocks.push_back(std::move(*block));
    return blocks;
  }
};
static_assert(der::detail::defined_on_demand<ReadRequests>);

}  // namespace detail::on_demand

using detail::on_demand::read_requests;

}  // namespace derkit::pkix
