#pragma once

#include "der/ber.h"
#include "pkix/block_reader.h"
#include "pkix/detail/files/unread_values.h"

namespace derkit::pkix::detail {

/// Takes the certificates out of a file's blocks and containers. It does not look into them.
class CertificateFinder {
 public:
  static Result<std::vector<Buffer>> find(Bytes file) {
    if (auto objection = refuse_key_store(file)) return *objection;
    CertificateFinder finder;
    BlockReader reader(source_of(file), {.request_bytes = std::max(file.size(), Limits().request_bytes)});
    for (std::size_t number = 1; const auto block = reader.next(); ++number) {
      const Objection objection = finder.read(*block);
      if (!objection) continue;
      const std::string label = block->label.empty() ? "" : concat({" (", detail::quoted(block->label), ")"});
      return Error(Cause::unreadable, concat({"in block ", number, label, " of the file, ", objection->message()}));
    }
    if (auto objection = finder.check_nothing_is_left(file)) return *objection;
    if (finder.found_.empty()) return Error(Cause::unreadable, "the file holds no certificate");
    return std::move(finder.found_);
  }

 private:
  static Error fault(std::initializer_list<Piece> words) { return {Cause::unreadable, concat(words)}; }

  static Error unread_form(std::string_view form, std::string_view command) {
    return fault({form, " is not read here; convert it with '", command, "'"});
  }

  static Objection refuse_key_store(Bytes bytes) {
    const std::string_view text = der::as_text(bytes);
    const std::size_t content = bytes.size() > 1 && bytes[1] > 0x80 ? bytes[1] - 0x7EU : 2;
    if (text.starts_with('0') && text.substr(std::min(content, text.size())).starts_with("\x02\x01\x03\x30"))
      return unread_form("a PKCS#12 container", "openssl pkcs12 -in OLD -nokeys -out NEW");
    if (text.starts_with("\xFE\xED\xFE\xED") || text.starts_with("\xCE\xCE\xCE\xCE"))
      return unread_form("a Java key store", "keytool -list -rfc -keystore OLD > NEW");
    if (text.starts_with(std::string_view("\0\0\0\0CERT", 8)))
      return unread_form("a serialised store of Windows", "certutil -dump -split OLD");
    return std::nullopt;
  }

  static bool is_labelled_as_other(std::string_view label) {
    return label.ends_with(" KEY") || label.ends_with(" PARAMETERS") || label.ends_with(" CRL") ||
           label.ends_with(" REQUEST");
  }

  /// A label is believed only where the content says nothing else.
  Objection read(const Block& block) {
    const bool may_hold_one = block.kind == Kind::certificate || block.kind == Kind::cms;
    if (!may_hold_one && is_labelled_as_other(block.label)) return std::nullopt;
    if (block.error) return block.kind == Kind::revocation_list ? Objection() : block.error;
    const bool holds_none = block.kind == Kind::private_key || block.kind == Kind::encrypted_private_key ||
                            block.kind == Kind::public_key || block.kind == Kind::revocation_list ||
                            block.kind == Kind::pkcs10;
    if (holds_none && block.label.find("CERTIFICATE") == std::string::npos) return std::nullopt;
    ++block_count_;
    if (block.kind == Kind::cms) return read_container(block.bytes);
    if (block.kind == Kind::certificate) return read_bare(block.bytes);
    // Java's PkiPath is a SEQUENCE OF Certificate.
    if (const der::Element list = der::first_element(block.bytes);
        list.encoded.size() == block.bytes.size() && identify(list.content) == Kind::certificate)
      return read_bare(list.content);
    return fault({"there is ", describe(block.kind), ", which is no certificate"});
  }

  /// One certificate or several. OpenSSL's TRUSTED CERTIFICATE follows one with its settings of trust.
  Objection read_bare(Bytes bytes) {
    Glance at{bytes};
    for (; identify(at.bytes) == Kind::certificate; at = at.next()) {
      const der::Element element = der::first_element(at.bytes);
      if (element.error != der::Errc::none)
        return fault({"a certificate is unreadable: ", der::describe(element.error)});
      keep(element.encoded);
    }
    return at.bytes.empty() ? Objection() : check_trust_settings(at);
  }

  /// X509_CERT_AUX ::= SEQUENCE { trust SEQUENCE OF OID, reject [0], alias, keyid, other [1] }, each of them optional.
  static Objection check_trust_settings(Glance settings) {
    constexpr std::uint8_t rejected = 0xA0;
    const Glance first = settings.inside();
    const bool is_whole = der::first_element(settings.bytes).encoded.size() == settings.bytes.size();
    if (!settings.is(der::tags::sequence) || !is_whole || first.is(der::tags::oid) || first.is(der::tags::integer) ||
        (first.is(der::tags::sequence) && !first.inside().bytes.empty() && !first.inside().is(der::tags::oid)))
      return fault({"bytes that are no certificate follow a certificate"});
    const Glance reject = first.tag() == rejected ? first : first.next();
    for (Glance id = reject.tag() == rejected ? reject.inside() : Glance(); !id.bytes.empty(); id = id.next()) {
      if (der::equal(id.inside().bytes, der::oid<"2.5.29.37.0">.bytes()))
        return fault({"a certificate is marked as rejected for every purpose"});
    }
    return std::nullopt;
  }

  /// Only the way to SignedData's certificates is followed (RFC 5652 section 5.1); nothing rests on the rest.
  Objection read_container(Bytes bytes) {
    if (auto objection = refuse_key_store(bytes)) return objection;
    const der::Result<Buffer> converted = der::from_ber(bytes);
    if (!converted) return fault({"PKCS#7 is unreadable: ", converted.error().message()});
    const Glance type = Glance{*converted}.inside();
    if (der::equal(type.inside().bytes, der::oid<"2.16.840.1.113730.2.5">.bytes()))
      return unread_form("a Netscape certificate sequence", "openssl nseq -in OLD -out NEW");
    if (!der::equal(type.inside().bytes, der::oid<"1.2.840.113549.1.7.2">.bytes()))
      return fault({"there is PKCS#7 that is no SignedData"});
    const Glance content = type.next().inside().inside().next().next();
    if (!content.is(der::tags::sequence)) return fault({"PKCS#7 is unreadable: its SignedData is not whole"});
    const Glance list = content.next();
    for (Glance at = list.tag() == 0xA0 ? list.inside() : Glance(); !at.bytes.empty(); at = at.next()) {
      if (identify(at.bytes) != Kind::certificate) return fault({"PKCS#7 holds a certificate that is not X.509"});
      keep(der::first_element(at.bytes).encoded);
    }
    return std::nullopt;
  }

  /// To the reader, binary data inside a text is only text around the blocks.
  Objection check_nothing_is_left(Bytes file) const {
    const auto offset = find_unread_binary_value(
        file, [this](Bytes value) { return has(value); },
        [](Bytes rest) { return identify(rest) == Kind::certificate || refuse_key_store(rest); });
    if (offset) {
      return fault({"the binary certificate or container at byte ", *offset,
                    " of the file is not read; convert it to PEM before it is joined to the rest"});
    }
    if (count_end_lines(file, "\n-----END CERTIFICATE-----") > block_count_)
      return fault({"a certificate in the file has an END line, but its BEGIN line is missing or corrupt"});
    return std::nullopt;
  }

  bool has(Bytes certificate) const {
    return std::ranges::any_of(found_, [&](const Buffer& each) { return der::equal(each, certificate); });
  }

  void keep(Bytes certificate) {
    if (!has(certificate)) found_.push_back(der::to_buffer(certificate));
  }

  std::vector<Buffer> found_;
  /// The blocks that held certificates, duplicates included.
  std::size_t block_count_ = 0;
};

}  // namespace derkit::pkix::detail
