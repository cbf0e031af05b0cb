#pragma once

#include <unistd.h>

#include <chrono>
#include <iostream>
#include <numeric>

#include "cli/commands.h"
#include "cli/hints.h"
#include "cli/inputs.h"
#include "cli/interruption.h"
#include "cli/ordered_pool.h"
#include "cli/output.h"
#include "cli/row.h"

// What `verify` and `issue` share: the requests of many files, on all cores, answered in order.
namespace derkit::cli {

/// What is printed for one request. It lacks its index: a file's requests can be numbered only once those before are
/// parsed.
struct Answer {
  bool starts_file = false;
  pkix::Status status = pkix::Status::rejected;
  /// The line, if there is one.
  std::string before_index{};
  std::string after_index{};
  /// For standard output, if the lines go to standard error.
  std::string product{};
  /// The CA's signer or backend failed. The request counts as "failed" instead of under `status`.
  bool is_internal_error = false;
};

/// Prints answers, counts them, and keeps a progress line on a terminal.
class Report {
 public:
  struct Style {
    bool json = false;
    bool lines_are_remarks = false;
    /// What the summary calls those that succeeded.
    std::string_view success = "verified";
  };

  explicit Report(const Style& style) : style_(style) {}

  void add(const std::vector<Answer>& answers) {
    std::string text;
    std::string remarks;
    for (const Answer& answer : answers) {
      index_ = answer.starts_file ? 0 : index_ + 1;
      std::string& lines = style_.lines_are_remarks ? remarks : text;
      if (!answer.after_index.empty())
        lines.append(answer.before_index).append(index_text(index_, style_.json)).append(answer.after_index);
      text += answer.product;
      ++counts_.at(answer.is_internal_error ? failed_index : static_cast<std::size_t>(answer.status));
    }
    const Uninterrupted until_written;
    if (output_on_terminal_ || !remarks.empty()) clear_progress();
    print(text);
    std::cerr << remarks;
    const auto now = std::chrono::steady_clock::now();
    if (!errors_on_terminal_ || now < next_progress_) return;
    next_progress_ = now + std::chrono::milliseconds(200);
    std::cerr << "\r\x1B[K" + summary();
    progress_shown_ = true;
  }

  /// Prints the summary, and returns the exit status.
  int finish() {
    clear_progress();
    std::cerr << summary() + '\n';
    if (count(pkix::Status::malformed) != 0 || counts_[failed_index] != 0) return exit_failure;
    return count(pkix::Status::verified) == total() ? 0 : 1;
  }

 private:
  /// `counts_` has one element for each pkix::Status, and then this one.
  static constexpr std::size_t failed_index = 5;

  std::string_view get_label(std::size_t index) const {
    if (index == failed_index) return "failed";
    return index == 0 ? style_.success : to_string(static_cast<pkix::Status>(index));
  }

  std::size_t count(pkix::Status status) const { return counts_.at(static_cast<std::size_t>(status)); }
  std::size_t total() const { return std::accumulate(counts_.begin(), counts_.end(), std::size_t{0}); }

  std::string summary() const {
    std::string text = std::to_string(total()) + (total() == 1 ? " request" : " requests");
    const char* separator = ": ";
    for (std::size_t i = 0; i < counts_.size(); ++i) {
      if (counts_[i] == 0) continue;
      text.append(std::exchange(separator, ", ")).append(std::to_string(counts_[i])).append(" ").append(get_label(i));
    }
    return text;
  }

  void clear_progress() {
    if (std::exchange(progress_shown_, false)) std::cerr << "\r\x1B[K";
  }

  Style style_;
  bool output_on_terminal_ = isatty(STDOUT_FILENO) != 0;
  bool errors_on_terminal_ = isatty(STDERR_FILENO) != 0;
  bool progress_shown_ = false;
  std::chrono::steady_clock::time_point next_progress_ =
      std::chrono::steady_clock::now() + std::chrono::milliseconds(500);
  std::array<std::size_t, failed_index + 1> counts_{};
  std::size_t index_ = 0;
};

/// A batch's results are all held at once, and the smallest request in a list has 9 bytes.
inline std::size_t most_results(const pkix::Block& block) {
  return block.kind == pkix::Kind::pkcs10 ? 1 : std::min(block.bytes.size() / 9, pkix::Limits().messages);
}

/// Enough work to make a lock worth taking. An error goes out at once, as skipping what caused it may take long, and so
/// does a request after which a pipe has paused.
inline std::optional<std::vector<Item>> next_batch(ItemReader& reader) {
  std::vector<Item> batch;
  for (std::size_t bytes = 0, results = 0; batch.size() < 64 && bytes < std::size_t{1} << 17 && results < 2048;) {
    std::optional<Item> item = reader.next();
    if (!item) break;
    bytes += item->block.bytes.size();
    results += most_results(item->block);
    if (batch.emplace_back(*std::move(item)).block.error || !reader.is_ready()) break;
  }
  return batch.empty() ? std::nullopt : std::optional(std::move(batch));
}

/// `answer` says what there is to say of one request, given a hint for one that is refused. Returns the exit status.
inline int run_batch(const VerifyArguments& arguments, const Authority& authority, const Report::Style& style,
                     const std::function<Answer(const intake::Checked&, std::string_view)>& answer) {
  ItemReader reader(arguments.inputs, authority.verifier());
  Report report(style);
  const auto work = [&](std::vector<Item> batch) {
    std::vector<pkix::Block> blocks;
    blocks.reserve(batch.size());
    // A hint is found by verifying the block again, and JSON has none.
    for (Item& item : batch) blocks.push_back(style.json ? std::move(item.block) : pkix::Block(item.block));
    const std::vector<std::vector<intake::Checked>> checked = authority.verify_all(std::move(blocks));
    std::vector<Answer> answers;
    answers.reserve(batch.size());
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const std::string start = line_start(batch[i].file, style.json);
      Hints hints(authority, batch[i].block);
      for (std::size_t index = 0; index < checked[i].size(); ++index) {
        const intake::Checked& request = checked[i][index];
        Answer& added = answers.emplace_back(answer(request, style.json ? "" : hints.of(*request, index)));
        added.starts_file = batch[i].starts_file && index == 0;
        added.before_index = start;
      }
    }
    return answers;
  };
  const unsigned jobs = arguments.jobs != 0 ? arguments.jobs : std::max(std::thread::hardware_concurrency(), 1U);
  OrderedPool<std::vector<Item>, std::vector<Answer>>::run(
      jobs, {.produce = [&] { return next_batch(reader); },
             .work = work,
             .consume = [&](const std::vector<Answer>& answers) { report.add(answers); }});
  return report.finish();
}

}  // namespace derkit::cli
