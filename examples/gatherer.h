#pragma once

#include <boost/asio/redirect_error.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/use_awaitable.hpp>

#include "examples/http.h"

namespace example::http {

/// Lets the requests of concurrent clients wait for each other, so that they are answered together. It belongs to the
/// one thread of an event loop.
class Gatherer {
 public:
  /// How long the first request of a group waits for company.
  static constexpr std::chrono::milliseconds longest_wait{1};

  using AnswerAll = std::function<std::vector<Response>(std::span<const Request>)>;

  /// A group that is full waits no longer. `answer_all` returns a response for each request, and throws nothing.
  Gatherer(std::size_t largest_group, AnswerAll answer_all)
      : largest_group_(largest_group), answer_all_(std::move(answer_all)) {}

  boost::asio::awaitable<Response> answer(Request request) {
    const auto executor = co_await boost::asio::this_coro::executor;
    if (!open_) open_ = std::make_shared<Group>(Group{boost::asio::steady_timer(executor, longest_wait)});
    const std::shared_ptr<Group> group = open_;
    const std::size_t place = group->requests.size();
    group->requests.push_back(std::move(request));
    if (group->requests.size() < largest_group_) {
      boost::system::error_code is_cut_short;
      co_await group->due.async_wait(boost::asio::redirect_error(boost::asio::use_awaitable, is_cut_short));
    }
    // The first to get here closes the group, and answers for all.
    if (open_ == group) {
      open_.reset();
      group->due.cancel();
      group->responses = answer_all_(group->requests);
    }
    co_return std::move(group->responses.at(place));
  }

 private:
  struct Group {
    boost::asio::steady_timer due;
    std::vector<Request> requests{};
    std::vector<Response> responses{};
  };

  std::size_t largest_group_;
  AnswerAll answer_all_;
  std::shared_ptr<Group> open_;
};

}  // namespace example::http
