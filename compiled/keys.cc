// Reading files, and all that crypto/ does above the backend.
#include "crypto/any_backend.impl.h"
#include "crypto/blocklist.impl.h"
#include "crypto/ca_key.impl.h"
#include "crypto/crl_set.impl.h"
#include "crypto/detail/signature_check.impl.h"
#include "crypto/envelope.impl.h"
#include "crypto/key_holder.impl.h"
#include "crypto/password_mac.impl.h"
#include "crypto/private_key.impl.h"
#include "crypto/sender.impl.h"
#include "crypto/static_dh.impl.h"
#include "pkix/certificate_bundle.impl.h"
#include "pkix/certificate_file.impl.h"
#include "pkix/detail/files/block_steps.h"
#include "pkix/detail/rules/weak_moduli.impl.h"
#include "pkix/signature_scheme.impl.h"

namespace derkit::pkix::detail {

template std::unique_ptr<Reading> start_reading<void>(Source, const Limits&, std::function<bool()>);

}  // namespace derkit::pkix::detail
