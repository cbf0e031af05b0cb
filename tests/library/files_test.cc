#include "crypto/blocklist.h"
#include "tests/library/support.h"

namespace derkit::test {
namespace files {

inline const Data& request() { return kept(fixture("quirks/bmp-name.der")); }
inline std::string pem() { return pkix::to_pem("CERTIFICATE REQUEST", request()); }
inline std::string bare() { return pem().substr(36, pem().size() - 70); }

/// Each block as "request" or as its error.
inline std::vector<std::string> read(const Data& file, const pkix::Limits& limits = {}) {
  std::vector<std::string> outcomes;
  for (const pkix::Block& block : pkix::read_requests(file, limits)) {
    outcomes.push_back(block.error ? block.error->message() : der::to_hex(block.bytes));
    if (outcomes.back() == der::to_hex(request())) outcomes.back() = "request";
  }
  return outcomes;
}

/// The requests that are read when the bytes come one by one.
inline std::size_t count_dripping(const Data& file) {
  pkix::RequestReader reader(
      [source = pkix::source_of(file)](std::span<std::uint8_t> buffer) { return source(buffer.first(1)); });
  std::size_t count = 0;
  while (const auto block = reader.next()) count += std::size_t{!block->error};
  return count;
}

inline std::string with(std::string original, std::string_view from, std::string_view to) {
  for (std::size_t at = original.find(from); at != std::string::npos; at = original.find(from, at + to.size()))
    original.replace(at, from.size(), to);
  return original;
}

inline Data widened(const std::string& characters, std::size_t width, bool big_endian, const std::string& mark) {
  Data bytes = hex(mark);
  for (const char c : characters) {
    for (std::size_t i = 0; i < width; ++i)
      bytes.push_back(i == (big_endian ? width - 1 : 0) ? static_cast<std::uint8_t>(c) : 0);
  }
  return bytes;
}

}  // namespace files

TEST(Pem, IsWrittenAsOpenSslWritesIt) {
  const Data original = fixture("clients/openssl-rsa2048.pem");
  EXPECT_EQ(text(pkix::to_pem("CERTIFICATE REQUEST", request_der("clients/openssl-rsa2048.pem"))), original);
  EXPECT_EQ(pkix::to_pem("X", text("f")), "-----BEGIN X-----\nZg==\n-----END X-----\n");  // RFC 4648 section 10
}

TEST(RequestReader, ReadsEachSavedForm) {
  using files::bare, files::pem, files::with;
  for (const std::string& form :
       {with(pem(), "\n", "\r"), "> " + with(pem(), "\n", "\n> "),
        R"({"csr":")" + with(with(pem(), "\n", "\\r\\n"), "/", "\\/") + "\"}",
        "\xEF\xBB\xBF" + with(pem(), "\n", "\xC2\xA0"), "MIME-Version: 1.0\n-----BEGIN \n" + pem(),
        std::string(50000, 'x') + pem(), "# a remark\n" + bare(),
        "\"" + with(with(with(bare(), "+", "-"), "/", "_"), "=", "") + "\""}) {
    EXPECT_THAT(files::read(text(form)), ElementsAre("request")) << form.substr(0, 200);
  }
  for (const Data& form : {files::widened(pem(), 2, true, "feff"), files::widened(pem(), 2, false, ""),
                           files::widened(bare(), 2, true, ""), files::widened("\xE9" + pem(), 4, false, "fffe0000"),
                           files::widened(pem(), 4, true, "0000feff"), concat({files::request(), text("\r\n")})}) {
    EXPECT_THAT(files::read(form), ElementsAre("request"));
  }
}

TEST(RequestReader, FindsARequestInAnyText) {
  using files::bare, files::pem, files::with;
  const auto base64 = [](const std::string& plain) {
    const std::string wrapped = with(pkix::to_pem("X", text(plain)), "\n", "");
    return wrapped.substr(17, wrapped.size() - 32);
  };
  const auto in_hex = [](std::string_view before, std::string_view after) {
    std::string written;
    for (const std::uint8_t& byte : files::request())
      written.append(before).append(der::to_hex({&byte, 1})).append(after);
    return written;
  };
  const std::string line = with(bare(), "\n", "");
  const std::string query = with(with(with(with(pem(), "+", "%2B"), "/", "%2f"), "=", "%3D"), "\n", "%0D%0A");
  for (const std::string& form :
       {R"({"id":"30 days","csr":")" + with(with(with(pem(), "\n", "\\u000a"), "+", "\\u002B"), "-", "\\u002d") + "\"}",
        R"({"body":"{\"csr\":\")" + with(pem(), "\n", "\\\\n") + R"(\"}"})",
        "spec:\n  request: " + base64(pem()) + "\n  signerName: example.com/a\n",
        "spec:\n  request: |\n    " + with(bare(), "\n", "\n    ") + "\n  usages: []\n",
        "<a><b>" + with(with(bare(), "\n", "&#xD;&#10;"), "+", "&#43;") + "</b></a>",
        "<p>" + with(with(pem(), "\n", "<br/>"), " ", "&nbsp;") + "</p>",
        "mode=new&csr=" + with(query, " ", "+") + "&save=1",
        "GET /sign?csr=" + with(with(query, " ", "%20"), "%", "%25") + " HTTP/1.1\r\n",
        "POST /enroll HTTP/1.1\r\nContent-Length: 3000\r\n\r\n" + bare(),
        "router# show request\n" + bare() + "\nrouter# exit\n", "token=" + base64(R"({"csr":")" + line + "\"}"),
        in_hex("", ""), in_hex("", ":"), "request = {" + in_hex("0x", ", ") + "};", "b'" + in_hex("\\x", "") + "'"}) {
    EXPECT_THAT(files::read(text(form)), ElementsAre("request")) << form.substr(0, 200);
  }
  EXPECT_THAT(files::read(text("[\"" + line + "\", \"other\", \"" + line + "\"]")), ElementsAre("request", "request"));
  EXPECT_THAT(files::read(text("csr: " + line.substr(0, 200) + "...")), ElementsAre(HasSubstr("cut short")));
}

TEST(RequestReader, ReadsManyAndGoesOnPastABadOne) {
  EXPECT_THAT(files::read(repeat(files::request(), 2)), ElementsAre("request", "request"));
  EXPECT_THAT(files::read(text(files::bare() + files::bare() + "JunkThatIsAsLongAsARequestsLine")),
              ElementsAre("request", "request", HasSubstr("no request in base64")));
  EXPECT_THAT(
      files::read(text(files::with(files::pem(), "\nM", "\n*") + files::pem().substr(0, 100) + "\n" + files::pem())),
      ElementsAre("the character '*' has no place in base64 at line 2", HasSubstr("no END line"), "request"));
}

TEST(RequestReader, ReadsFilesOfAnyFormsThatWereJoined) {
  using files::bare, files::pem, files::widened;
  const std::vector<Data> forms{files::request(),
                                text(pem()),
                                text("\xEF\xBB\xBF" + bare()),
                                widened(pem(), 2, false, "fffe"),
                                widened(bare(), 2, true, "feff"),
                                widened(bare(), 2, false, ""),
                                widened(pem(), 2, true, ""),
                                widened(pem(), 4, false, "fffe0000"),
                                widened(bare(), 4, true, "0000feff"),
                                widened(pem(), 4, false, "")};
  for (std::size_t i = 0; i < forms.size() * forms.size() * forms.size(); ++i) {
    const Data between = text(i % 3 == 0 ? "\n" : "");
    const Data file = concat({forms[i / 100], between, forms[i / 10 % 10], between, forms[i % 10]});
    EXPECT_THAT(files::read(file), ElementsAre("request", "request", "request")) << i;
    EXPECT_EQ(files::count_dripping(file), 3U) << i;
  }
  const Data remark = text("Grüße, 100% of 0 are 010203:\n");
  EXPECT_THAT(files::read(concat({remark, files::request(), remark, fixture("keys/ca-rsa.key.der"), text(pem())})),
              ElementsAre("request", "request"));
  for (const char* name : {"crmf/bc-signature-rsa.der", "cmp/openssl-ir.der", "enrolment/cms/renewal-ber.der"}) {
    pkix::BlockReader reader(pkix::source_of(kept(concat({remark, fixture(name), remark}))));
    EXPECT_EQ(der::to_buffer(reader.next().value().bytes), fixture(name));
    EXPECT_FALSE(reader.next());
  }
}

TEST(RequestReader, SaysWhichBytesItDidNotRead) {
  const Data& whole = files::request();
  const Data cut(whole.begin(), whole.end() - 40);
  const auto lost = [](std::size_t count, std::size_t from) {
    return HasSubstr("the " + std::to_string(count) + " bytes from byte " + std::to_string(from) + " on were not read");
  };
  EXPECT_THAT(files::read(concat({whole, cut, repeat(whole, 1000)})),
              ElementsAre("request", lost(cut.size() + 1000 * whole.size(), whole.size())));
  for (std::size_t size = 4; size < whole.size(); ++size) {
    const Data file = concat({whole, Data(whole.data(), whole.data() + size), repeat(whole, 3)});
    EXPECT_THAT(files::read(file), ElementsAre("request", lost(size + 3 * whole.size(), whole.size()))) << size;
  }
  const Data pem = text(files::pem());
  const Data wide = files::widened(files::pem(), 2, false, "fffe");
  EXPECT_THAT(files::read(concat({wide, cut, pem})),
              ElementsAre("request", lost(cut.size() + pem.size(), wide.size())));
  EXPECT_THAT(files::read(concat({pem, cut, whole})),
              ElementsAre("request", lost(cut.size() + whole.size(), pem.size())));
  EXPECT_THAT(files::read(repeat(hex("30020500"), 5000)).back(), lost(20000 - 4004, 4004));
  const std::string other_label = files::with(files::pem(), "CERTIFICATE REQUEST", "CSR");
  EXPECT_THAT(files::read(text(other_label.substr(0, 150) + "\n" + files::pem())),
              ElementsAre(HasSubstr("no END line"), "request"));
  const std::string wrapped = files::with(pkix::to_pem("X", concat({pem, whole})), "\n", "");
  EXPECT_THAT(files::read(text("csr: " + wrapped.substr(17, wrapped.size() - 32))),
              ElementsAre("request", HasSubstr("in binary")));
}

TEST(RequestReader, SaysWhatAFileIsInstead) {
  for (const auto& [file, words] : std::vector<std::pair<Data, std::string>>{
           {{}, "is empty"},
           {text(" \n"), "is empty"},
           {text("hello"), "no DER, PEM or base64"},
           {fixture("keys/ca-rsa.pem"), "a certificate, not"},
           {fixture("keys/ca-rsa.key.der"), "a private key"},
           {fixture("keys/p256-encrypted.pem"), "an encrypted private key"},
           {fixture("envelopes/dh-aes256.der"), "CMS"},
           {must(der::encode(certificate("ca-rsa").tbs.public_key)), "a public key"},
           {hex("300b 3009 020101 3002 0600 3000"), "revocation list"},
           {text("-----BEGIN PGP MESSAGE-----\n!"), "labelled 'PGP MESSAGE'"},
           {text(pkix::to_pem("CERTIFICATE REQUEST", fixture("keys/ca-rsa.key.der"))), "holds a private key"},
           {concat({files::request(), {0}}), "follow the value"},
           {hex("3003 0201"), "last 1 bytes are missing"},
           {hex("3080 0000"), "indefinite"},
           {text(files::bare().substr(0, 60)), "cut short"},
           {text(files::with(files::pem(), "\nM", "\nM=")), "no place in base64"}}) {
    EXPECT_THAT(files::read(file), ElementsAre(HasSubstr(words)));
  }
  EXPECT_THAT(files::read(repeat(hex("30020500"), 5000)).back(), HasSubstr("reading stopped after 1000"));
}

TEST(RequestReader, KeepsToTheSizeLimit) {
  for (const Data& form : {files::request(), text(files::pem()), text(files::bare())}) {
    EXPECT_THAT(files::read(form, {.request_bytes = files::request().size()}), ElementsAre("request"));
    EXPECT_THAT(files::read(form, {.request_bytes = files::request().size() - 2}),
                ElementsAre(HasSubstr("over the limit")));
  }
}

TEST(Blocklist, IsReadInTheEncodingsOfRequestFiles) {
  const std::string list = "# weak keys\r\n" + std::string(64, '0') + "\r\n" + std::string(64, 'a');
  const std::vector<Data> forms{text("\xEF\xBB\xBF" + list),
                                text(list + "\n# é\n"),
                                files::widened(list, 2, false, "fffe"),
                                files::widened(list + "\n", 2, true, "feff"),
                                files::widened(list, 4, true, "0000feff"),
                                files::widened(list + "\n", 2, false, "")};
  for (std::size_t i = 0; i < forms.size() * forms.size(); ++i) {
    const bool lacks_a_line_end = i / 6 % 2 == 0 && (i % 6 == 1 || i % 6 == 5);
    const Data file = concat({forms[i / 6], text(lacks_a_line_end ? "\n" : ""), forms[i % 6]});
    crypto::Blocklist<EitherBackend> keys;
    EXPECT_FALSE(keys.add(der::as_text(file))) << i;
    EXPECT_EQ(keys.size(), 4U) << i;
  }
  const Data wrong = concat({forms[3], files::widened("abc", 2, false, "fffe")});
  EXPECT_THAT(crypto::Blocklist<EitherBackend>().add(der::as_text(wrong)).value().message(), HasSubstr("line 4"));
}

TEST(Limits, HoldInParsingAndCanBeChanged) {
  const Data controls = fixture("crmf/bc-controls.der");
  const Data three = fixture("crmf/bc-three-requests.der");
  const Data csr = request_der("clients/gnutls.csr");
  const auto code = [](const auto& result) { return result ? der::Errc::none : result.error().code; };
  EXPECT_EQ(code(crmf::parse(three, {.limits = {.messages = 3}})), der::Errc::none);
  EXPECT_EQ(code(crmf::parse(three, {.limits = {.messages = 2}})), der::Errc::too_many);
  EXPECT_EQ(code(crmf::parse(controls, {.limits = {.controls = 4}})), der::Errc::too_many);
  EXPECT_EQ(code(pkcs10::parse(csr, {.limits = {.extensions = 1}})), der::Errc::too_many);
  EXPECT_EQ(code(pkcs10::parse(csr, {.limits = {.attributes = 1}})), der::Errc::too_many);
  EXPECT_EQ(code(pkcs10::parse(csr, {.limits = {.request_bytes = 100}})), der::Errc::too_large);
  const Data message = hex("3007 3005 020100 3000");
  EXPECT_EQ(code(crmf::parse(kept(tlv(0x30, repeat(message, 256))))), der::Errc::none);
  EXPECT_EQ(code(crmf::parse(kept(tlv(0x30, repeat(message, 257))))), der::Errc::too_many);
}

TEST(Fixtures, EncodeBackToTheSameBytesIfStrict) {
  std::size_t count = 0;
  for (const std::string& file : request_fixtures()) {
    const Data bytes = request_der(file);
    const auto check = [&](const auto& parsed) {
      if (!parsed || !parsed->deviations.empty()) return;
      EXPECT_EQ(must(der::encode(*parsed)), bytes) << file;
      ++count;
    };
    check(pkcs10::parse(bytes));
    check(crmf::parse(bytes));
  }
  EXPECT_GT(count, 75U);
}

TEST(Cmp, GivesTheRequestInItsBody) {
  for (const std::string body : {"ir", "cr", "kur", "p10cr"})
    EXPECT_EQ(to_string(must(crmf::parse_cmp(kept(fixture("cmp/openssl-" + body + ".der")))).body), body);
  EXPECT_THAT(complaint(crmf::parse_cmp(kept(hex("300f 3009 020102 820161 820162 b502 3000")))),
              HasSubstr("body [21]"));
  EXPECT_THAT(complaint(crmf::parse_cmp(kept(hex("3005 3003 020102")))), HasSubstr("header.sender"));
}

TEST(CertificateFile, IsRefusedWithAReason) {
  EXPECT_THAT(complaint(pkix::OwnedCertificate::load(fixture("keys/rsa.pem"))), HasSubstr("no certificate"));
  EXPECT_THAT(complaint(pkix::OwnedCertificate::load(text("-----BEGIN CERTIFICATE-----\n*"))), HasSubstr("'*'"));
  EXPECT_THAT(complaint(pkix::OwnedCertificate::load(hex("3004 3002 a000"))), HasSubstr("tbs.version"));
}

TEST(Certificates, EveryRootOfTheSystemIsWrittenBackAsItCame) {
  std::size_t count = 0;
  for (const auto& entry : std::filesystem::directory_iterator("/usr/share/ca-certificates/mozilla")) {
    std::ifstream file(entry.path());
    const Data pem(std::istreambuf_iterator<char>(file), {});
    const auto root = must(pkix::OwnedCertificate::load(pem));
    EXPECT_EQ(must(der::encode(*root)), der::to_buffer(root.encoded())) << entry.path();
    ++count;
  }
  EXPECT_GT(count, 100U);
}

}  // namespace derkit::test
