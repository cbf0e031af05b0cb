#pragma once

#include "cms/parse.h"

// The part of cms/scep.h that its private code needs too.
namespace derkit::cms {

inline constexpr der::Oid scep_message_type = der::oid<"2.16.840.1.113733.1.9.2">;
inline constexpr der::Oid scep_status = der::oid<"2.16.840.1.113733.1.9.3">;
inline constexpr der::Oid scep_fail_info = der::oid<"2.16.840.1.113733.1.9.4">;
inline constexpr der::Oid scep_sender_nonce = der::oid<"2.16.840.1.113733.1.9.5">;
inline constexpr der::Oid scep_recipient_nonce = der::oid<"2.16.840.1.113733.1.9.6">;
inline constexpr der::Oid scep_transaction_id = der::oid<"2.16.840.1.113733.1.9.7">;

/// SCEP's messageType, which is "19" for PKCSReq and "17" for RenewalReq; nothing if the message is not SCEP. It is
/// only a claim until `open_scep` has passed.
std::optional<std::string_view> scep_type(const Message& message);

}  // namespace derkit::cms
