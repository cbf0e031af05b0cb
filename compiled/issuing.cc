// Making certificates, signed messages and the proofs that take more than a signature.
#include "ca/allow_list.impl.h"
#include "ca/issuer.impl.h"
#include "ca/prepared.impl.h"
#include "cms/sign.impl.h"
#include "crmf/archive.impl.h"
#include "crmf/challenge.impl.h"
#include "crmf/prove.impl.h"
