#include "cli/batch.h"
#include "pkix/display.h"

namespace derkit::cli {
namespace {

std::string verdict_as_json(const intake::Request& request, const Authority& authority) {
  Members row;
  add_verdict(row, request, authority.backend());
  return std::move(row).take().append("}\n");
}

std::string verdict_as_text(const intake::Request& request, const Authority& authority, std::string_view hint) {
  const pkix::Verdict& verdict = request.verdict;
  std::string line(to_string(verdict.status));
  if (!verdict.verified()) line += ": " + verdict.reason;
  if (!hint.empty()) line.append("; ").append(hint);
  for (const std::string_view name : verdict.deviations.names()) line.append(" [").append(name).append("]");
  const bool was_checked = authority.needs_envelopes() || verdict.cause == pkix::Cause::wrong_protection;
  if (request.envelope) line += " [" + envelope_text(*request.envelope, was_checked) + "]";
  if (request.subject && !request.subject->empty()) line += " <" + pkix::display(*request.subject) + ">";
  if (request.key_owner) line += " key owner: " + to_string(**request.key_owner);
  return ": " + pkix::safe_text(line) + '\n';
}

}  // namespace

int verify(const VerifyArguments& arguments) {
  const Authority authority(arguments);
  const bool json = arguments.json;
  return run_batch(arguments, authority, {json}, [&](const intake::Checked& request, std::string_view hint) {
    return Answer{
        .status = request.verdict().status,
        .after_index = json ? verdict_as_json(*request, authority) : verdict_as_text(*request, authority, hint)};
  });
}

}  // namespace derkit::cli
