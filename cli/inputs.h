#pragma once

#include <memory>

#include "cli/files.h"
#include "intake/verifier.h"

namespace derkit::cli {

struct Item {
  std::string file;
  pkix::Block block;
  bool starts_file = false;
};

/// The blocks of all the files that the arguments name, with an error for each file that gives none.
class ItemReader {
 public:
  ItemReader(const std::vector<std::string>& arguments, intake::Verifier verifier)
      : walk_(arguments), verifier_(std::move(verifier)) {}

  std::optional<Item> next() {
    for (;;) {
      const bool starts_file = !reader_;
      if (starts_file) {
        const auto entry = walk_.next();
        if (!entry) return std::nullopt;
        path_ = entry->path;
        if (entry->error) return failure(*entry->error, true);
        file_ = std::make_unique<InputFile>(path_);
        reader_.emplace(verifier_.reader(file_->source(), [this] { return is_ready(); }));
      }
      std::optional<pkix::Block> block = reader_->next();
      if (block && !(block->error && file_->error())) return Item{path_, *std::move(block), starts_file};
      reader_.reset();
      if (file_->error()) return failure(*file_->error(), starts_file);
    }
  }

  /// False if `next` may have to wait for whoever writes to a pipe.
  bool is_ready() const { return !file_ || file_->is_ready(); }

 private:
  Item failure(const std::string& message, bool starts_file) const {
    return {path_, {.error = pkix::Error(pkix::Cause::unreadable, message)}, starts_file};
  }

  FileWalk walk_;
  intake::Verifier verifier_;
  std::string path_;
  std::unique_ptr<InputFile> file_;
  std::optional<pkix::RequestReader> reader_;
};

}  // namespace derkit::cli
