#pragma once

#include "ca/detail/cells.h"
#include "ca/detail/rows.h"
#include "ca/detail/serial_parser.h"
#include "ca/revocation_file.h"

namespace derkit::ca {
namespace detail {

/// Learns a file's form from its first row, and then reads each row.
class RevocationReader {
 public:
  using Take = std::function<Objection(const CertificateRow&)>;

  RevocationReader(const pkix::Source& source, const Take& take, const RevocationFileOptions& options)
      : lines_(source), take_(&take), allows_empty_(options.allows_empty), serial_parser_(options.serial_format) {}

  pkix::Result<RevocationFileSummary> run() {
    while (lines_.next(row_)) {
      line_ = lines_.number();
      const Objection objection = read_row();
      if (objection && lines_.fault().empty())
        return Error(objection->cause(), concat({"line ", line_, ": ", objection->message()}));
      if (objection) break;
    }
    if (!lines_.fault().empty()) return fault({"line ", lines_.number(), ": ", lines_.fault()});
    if (form_ == Form::not_known && !allows_empty_)
      return fault(
          {"line 1: the input is empty (no header and no row); if nothing is revoked, use "
           "RevocationFileOptions::allows_empty"});
    if (auto objection = serial_parser_.finish(summary_.remarks)) return *objection;
    return std::move(summary_);
  }

 private:
  enum class Form : std::uint8_t { not_known, csv, index };
  static constexpr std::size_t none = SIZE_MAX;

  static Error fault(std::initializer_list<pkix::detail::Piece> words) { return {Cause::unreadable, concat(words)}; }

  Objection read_row() {
    // PowerShell's CSV and OpenSSL's index have comments. Among rows of CSV, one may be a spreadsheet's #VALUE!.
    if (trimmed(row_).empty() || (form_ != Form::csv && row_.starts_with('#') && !is_like_a_row())) return std::nullopt;
    if (form_ == Form::not_known) {
      if (row_.size() == 5 && equal_ignoring_case(row_.substr(0, 4), "sep=")) return separator_ = row_[4], std::nullopt;
      split_index(row_, fields_);
      if (row_.size() > 1 && row_[1] == '\t' && fields_.size() > 3 && read_index_time(fields_[1])) form_ = Form::index;
      const std::size_t mark = row_.find_first_of(",;\t|");
      if (separator_ == 0) separator_ = mark != std::string::npos ? row_[mark] : ',';
    }
    if (form_ == Form::index) return split_index(row_, fields_), read_index_row();
    if (const std::string_view wrong = split_csv(row_, separator_, lines_, fields_); !wrong.empty())
      return fault({wrong});
    if (std::ranges::all_of(fields_, &std::string_view::empty)) return std::nullopt;
    if (std::exchange(form_, Form::csv) != Form::not_known) return read_csv_row();
    if (is_header()) return read_header();
    if (fields_.size() <= time_ || fields_[time_].empty()) {
      return fault({"expected the header serial,revoked_at,reason or a row with those columns, got ",
                    pkix::detail::quoted(row_), "; start a title line with #"});
    }
    return read_csv_row();
  }

  /// It has a cell that is a time, as a row has whose serial number a spreadsheet has lost.
  bool is_like_a_row() const {
    const std::size_t start = row_.find_first_of(",;\t|") + 1;
    if (form_ != Form::not_known || start == 0) return false;
    std::string cell = row_.substr(start, row_.find(row_[start - 1], start) - start);
    std::erase(cell, '"');
    return TimeReader::read(trimmed(cell)).has_value();
  }

  /// The one of `serial_`, `time_` and `reason_` that a column with this name is; or null.
  std::size_t* column_named(std::string_view name) {
    const std::string word = bare_word(name);
    if (word == "serial" || word == "serialnumber") return &serial_;
    if (word == "revokedat" || word == "revocationdate" || word == "revocationtime") return &time_;
    return word == "reason" || word == "reasoncode" || word == "revocationreason" ? &reason_ : nullptr;
  }

  bool is_header() {
    return std::ranges::any_of(fields_, [this](std::string_view name) { return column_named(name) != nullptr; });
  }

  Objection read_header() {
    serial_ = time_ = reason_ = none;
    columns_ = fields_.size();
    for (std::size_t i = 0; i < fields_.size(); ++i) {
      std::size_t* const column = column_named(fields_[i]);
      if (TimeReader::read(fields_[i])) return fault({"the header holds a time, so a row seems to be joined to it"});
      has_free_text_ = has_free_text_ || (column == nullptr && !fields_[i].empty());
      if (column != nullptr && *column != none)
        return fault({"the header has the column ", pkix::detail::quoted(fields_[i]), " twice"});
      if (column != nullptr) *column = i;
      if (column == nullptr && !fields_[i].empty() && summary_.remarks.size() < 100)
        summary_.remarks.push_back(concat({"the column ", pkix::detail::quoted(fields_[i]), " is not read"}));
    }
    return serial_ == none || time_ == none ? fault({"the header needs the columns serial and revoked_at"})
                                            : Objection();
  }

  Objection read_csv_row() {
    // A separator in unquoted text shifts the later fields, and a surplus field may be the only sign of it.
    while (!has_free_text_ && fields_.size() > columns_ && fields_.back().empty()) fields_.pop_back();
    if (fields_.size() > columns_)
      return fault({"the row has ", fields_.size(), " fields, and the file has ", columns_, " columns"});
    if (std::ranges::any_of(fields_, [this](std::string_view field) { return hides_a_row(field); }))
      return fault({"a quoted field holds what looks like the next row"});
    fields_.resize(columns_);
    const auto time = TimeReader::read(fields_[time_]);
    if (!time)
      return fault({pkix::detail::quoted(fields_[time_]), " is no time of ISO 8601, such as 2027-01-31T12:00:00Z"});
    const std::optional<pkix::Reason> reason = read_reason(reason_ != none ? fields_[reason_] : "");
    if (!reason) return no_reason(fields_[reason_]);
    return deliver(fields_[serial_], Revocation{*time, *reason});
  }

  /// Two stray quotes would make one field of all the rows between them.
  bool hides_a_row(std::string_view field) const {
    if (field.find('\n') == std::string_view::npos || field.find(separator_) == std::string_view::npos) return false;
    for (std::size_t start = 0; start < field.size();) {
      const std::size_t end = std::min(field.find_first_of(std::string{separator_, '\n'}, start), field.size());
      if (TimeReader::read(trimmed(field.substr(start, end - start)))) return true;
      start = end + 1;
    }
    return false;
  }

  static Error no_reason(std::string_view text) {
    return fault({pkix::detail::quoted(text), " is no reason of RFC 5280, such as keyCompromise"});
  }

  /// Status, expiry, revocation, serial number, file and subject. A revocation is `time[,reason[,more]]`.
  Objection read_index_row() {
    if (fields_.size() != 6)
      return fault({"the row has ", fields_.size(), " fields, and one of OpenSSL's index has 6"});
    const std::string_view status = fields_[0];
    if (status != "R" && status != "V" && status != "E")
      return fault({pkix::detail::quoted(status), " is none of the states V, R and E"});
    if (status != "R")
      return fields_[2].empty() ? deliver(fields_[3], std::nullopt)
                                : fault({"the row has a revocation, and its state is not R"});
    std::string_view rest = fields_[2];
    const auto next = [&rest] {
      const std::string_view part = rest.substr(0, rest.find(','));
      return rest.remove_prefix(std::min(part.size() + 1, rest.size())), part;
    };
    const auto time = read_index_time(next());
    const std::string_view name = next();
    const bool has_time = equal_ignoring_case(name, "keyTime") || equal_ignoring_case(name, "CAkeyTime");
    const bool is_hold = equal_ignoring_case(name, "holdInstruction");
    const auto reason = is_hold                            ? pkix::Reason::certificate_hold
                        : !has_time                        ? read_reason(name)
                        : name[0] == 'k' || name[0] == 'K' ? pkix::Reason::key_compromise
                                                           : pkix::Reason::ca_compromise;
    const auto since = has_time ? parse_compromise_time(rest) : std::nullopt;
    if (!time || (has_time ? !since : !is_hold && !rest.empty()))
      return fault({pkix::detail::quoted(fields_[2]), " is no revocation as OpenSSL writes one"});
    return reason ? deliver(fields_[3], Revocation{*time, *reason, since}) : no_reason(name);
  }

  Objection deliver(std::string_view serial, const std::optional<Revocation>& revocation) {
    const pkix::Result<der::Integer> number =
        form_ == Form::index ? serial_parser_.parse_hex(serial) : serial_parser_.parse(serial, line_);
    if (!number) return number.error();
    if (auto objection = revocation ? check_revocation(*revocation) : Objection()) return objection;
    ++summary_.rows;
    return (*take_)({*number, revocation, line_});
  }

  Lines lines_;
  const Take* take_;
  bool allows_empty_;
  SerialParser serial_parser_;
  Form form_ = Form::not_known;
  char separator_ = 0;
  std::size_t columns_ = 3;
  bool has_free_text_ = false;
  std::size_t serial_ = 0;
  std::size_t time_ = 1;
  std::size_t reason_ = 2;
  std::size_t line_ = 0;
  std::string row_;
  Fields fields_;
  RevocationFileSummary summary_;
};

}  // namespace detail

DERKIT_CORE pkix::Result<RevocationFileSummary> read_revocations(
    const pkix::Source& source, const std::function<pkix::Objection(const CertificateRow&)>& take,
    const RevocationFileOptions& options) {
  return detail::RevocationReader(source, take, options).run();
}

}  // namespace derkit::ca
