#include "examples/http.h"

// clang-format off
#include <utility>  // Some releases of Asio use it without including it.
#include <boost/asio/co_spawn.hpp>
// clang-format on
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/redirect_error.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/use_awaitable.hpp>
// Beast uses std::aligned_storage, which C++23 deprecates. Clang reports that even in a system header.
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http.hpp>
#pragma GCC diagnostic pop
#include <csignal>
#include <list>
#include <optional>

#include "examples/gatherer.h"
#include "examples/log.h"
#include "pkix/safe_text.h"

namespace example::http {
namespace {

namespace asio = boost::asio;
namespace beast = boost::beast;
using asio::use_awaitable;
using asio::ip::tcp;
using Clock = std::chrono::steady_clock;

constexpr std::size_t most_connections = 256;
constexpr std::uint32_t most_header_bytes = std::uint32_t{32} << 10;
constexpr std::size_t most_body_bytes = std::size_t{1} << 20;
/// For the whole exchange, so that a slow client gains nothing by dripping.
constexpr std::chrono::seconds patience{10};

Response refusal(int status, const std::string& why) { return {status, "text/plain", why + '\n'}; }

std::vector<derkit::der::Buffer> validated_path(const SSL* connection) {
  std::vector<derkit::der::Buffer> path;
  if (SSL_get0_peer_certificate(connection) == nullptr || SSL_get_verify_result(connection) != X509_V_OK) return path;
  const STACK_OF(X509)* const chain = SSL_get0_verified_chain(connection);
  for (int i = 0; i < sk_X509_num(chain); ++i) {
    const X509* const certificate = sk_X509_value(chain, i);
    std::uint8_t* at = path.emplace_back(static_cast<std::size_t>(std::max(i2d_X509(certificate, nullptr), 1))).data();
    i2d_X509(certificate, &at);
  }
  return path;
}

/// A client that thinks it talks to a proxy sends the whole URL (RFC 9112 section 3.2.2).
std::string path_and_query(const std::string& target) {
  if (!target.starts_with("http://") && !target.starts_with("https://")) return target;
  const std::size_t path = target.find('/', target.find("//") + 2);
  return path != std::string::npos ? target.substr(path) : "/";
}

derkit::der::Buffer channel_binding(SSL* connection) {
  derkit::der::Buffer binding(32);
  if (SSL_version(connection) < TLS1_3_VERSION) {
    // No session is resumed, so the first Finished message is the client's.
    binding.resize(std::min(binding.size(), SSL_get_peer_finished(connection, binding.data(), binding.size())));
    return binding;
  }
  constexpr std::string_view label = "EXPORTER-Channel-Binding";
  if (SSL_export_keying_material(connection, binding.data(), binding.size(), label.data(), label.size(), nullptr, 0,
                                 0) != 1)
    binding.clear();
  return binding;
}

/// `tls` is null for plain HTTP.
Request request_of(beast::http::request<beast::http::string_body> request, SSL* tls) {
  using beast::http::field;
  return {std::string(request.method_string()),
          path_and_query(std::string(request.target())),
          std::move(request.body()),
          std::string(request[field::content_type]),
          std::string(request[field::authorization]),
          std::string(request[field::user_agent]),
          tls != nullptr ? validated_path(tls) : std::vector<derkit::der::Buffer>(),
          tls != nullptr ? channel_binding(tls) : derkit::der::Buffer()};
}

std::vector<Response> answer_all(const Service& service, std::span<const Request> requests) try {
  return service.answer_all ? service.answer_all(requests) : std::vector{service.answer(requests.front())};
} catch (const std::exception& failure) {
  warn(failure.what());
  return {requests.size(), refusal(500, "the CA has failed")};
}

template <class Stream>
asio::awaitable<void> exchange(Stream* stream, Gatherer* gatherer, SSL* tls) {
  beast::flat_buffer buffer(std::size_t{2} * most_header_bytes);
  beast::http::request_parser<beast::http::string_body> parser;
  parser.header_limit(most_header_bytes);
  parser.body_limit(most_body_bytes);
  beast::error_code fault;
  co_await beast::http::async_read_header(*stream, buffer, parser, asio::redirect_error(use_awaitable, fault));
  if (!fault && parser.get().version() >= 11 &&
      beast::iequals(parser.get()[beast::http::field::expect], "100-continue")) {
    const beast::http::response<beast::http::empty_body> go_on(beast::http::status::continue_, 11);
    co_await beast::http::async_write(*stream, go_on, asio::redirect_error(use_awaitable, fault));
  }
  if (!fault) co_await beast::http::async_read(*stream, buffer, parser, asio::redirect_error(use_awaitable, fault));
  if (fault == beast::error::timeout || fault == asio::error::operation_aborted) co_return;

  Response made = refusal(415, "the body must not be compressed");
  if (fault) {
    made = refusal(fault == beast::http::error::body_limit ? 413 : 400, fault.message());
  } else if (parser.get().count(beast::http::field::content_encoding) == 0) {
    Request request = request_of(parser.release(), tls);
    made = co_await gatherer->answer(std::move(request));
  }
  for (const derkit::pkix::Error& error : made.errors) warn("refused: " + derkit::pkix::safe_text(error.message()));
  beast::http::response<beast::http::string_body> response(static_cast<beast::http::status>(made.status), 11,
                                                           std::move(made.body));
  if (!made.content_type.empty()) response.set(beast::http::field::content_type, made.content_type);
  for (const auto& [name, value] : made.headers) response.set(name, value);
  response.keep_alive(false);
  response.prepare_payload();
  beast::get_lowest_layer(*stream).expires_after(patience);
  co_await beast::http::async_write(*stream, response, asio::redirect_error(use_awaitable, fault));
}

struct Connection {
  beast::tcp_stream stream;
  Clock::time_point since = Clock::now();
};

asio::awaitable<void> converse(beast::tcp_stream* plain, asio::ssl::context* tls, Gatherer* gatherer) {
  plain->expires_after(patience);
  if (tls == nullptr) co_return co_await exchange(plain, gatherer, nullptr);
  asio::ssl::stream<beast::tcp_stream&> secured(*plain, *tls);
  beast::error_code fault;
  co_await secured.async_handshake(asio::ssl::stream_base::server, asio::redirect_error(use_awaitable, fault));
  if (fault) co_return;
  co_await exchange(&secured, gatherer, secured.native_handle());
  co_await secured.async_shutdown(asio::redirect_error(use_awaitable, fault));
}

/// When there are too many, the oldest makes way once it has had a second, so idle ones keep nobody out.
asio::awaitable<void> take_connections(tcp::acceptor* acceptor, asio::ssl::context* tls, Gatherer* gatherer) {
  asio::steady_timer pause(acceptor->get_executor());
  std::list<Connection> open;
  for (;;) {
    beast::error_code fault;
    tcp::socket socket = co_await acceptor->async_accept(asio::redirect_error(use_awaitable, fault));
    while (fault || open.size() >= most_connections) {
      if (!open.empty() && Clock::now() - open.front().since > std::chrono::seconds(1)) open.front().stream.close();
      pause.expires_after(std::chrono::milliseconds(1));
      co_await pause.async_wait(use_awaitable);
      if (fault) break;  // It may be out of descriptors.
    }
    if (fault) continue;
    const auto added = open.insert(open.end(), Connection{beast::tcp_stream(std::move(socket))});
    asio::co_spawn(acceptor->get_executor(), converse(&added->stream, tls, gatherer),
                   [&open, added](const std::exception_ptr& failure) {
                     open.erase(added);
                     if (failure) warn("a connection has failed");
                   });
  }
}

bool tidy_up(const Service& service) try { return service.tidy_up(); } catch (const std::exception& failure) {
  warn(failure.what());
  return false;
}

/// While there is more to tidy, it takes turns with the clients, and its turns are the longer ones.
asio::awaitable<void> keep_tidy(const Service* service) {
  asio::steady_timer timer(co_await asio::this_coro::executor);
  for (bool has_more = false;;) {
    timer.expires_after(std::chrono::milliseconds(has_more ? 50 : 2000));
    co_await timer.async_wait(use_awaitable);
    const Clock::time_point end = Clock::now() + std::chrono::milliseconds(200);
    has_more = tidy_up(*service);
    while (has_more && Clock::now() < end) has_more = tidy_up(*service);
  }
}

}  // namespace

void serve(const Service& service) {
  asio::io_context loop(1);
  // Some processors check eight signatures at once, and four times eight leaves few lanes idle if the keys are mixed.
  Gatherer gatherer(service.answer_all ? 32 : 1,
                    [&](std::span<const Request> all) { return answer_all(service, all); });
  tcp::acceptor acceptor(loop, {asio::ip::address_v4::loopback(), 0});
  std::optional<asio::ssl::context> tls;
  if (service.tls != nullptr) tls.emplace(service.tls);
  // A write to a pipe or a socket that has gone, or to a file that is too large, then only fails.
  for (const int each : {SIGPIPE, SIGXFSZ}) static_cast<void>(std::signal(each, SIG_IGN));
  print(std::to_string(acceptor.local_endpoint().port()));
  const auto rethrow = [](const std::exception_ptr& failure) {
    if (failure) std::rethrow_exception(failure);
  };
  asio::co_spawn(loop, take_connections(&acceptor, tls ? &*tls : nullptr, &gatherer), rethrow);
  asio::co_spawn(loop, keep_tidy(&service), rethrow);
  loop.run();
}

}  // namespace example::http
