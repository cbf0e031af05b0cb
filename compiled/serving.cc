// The three servers.
#include "cmp/nested.impl.h"
#include "cmp/protect.impl.h"
#include "cmp/responder.impl.h"
#include "cmp/vault.impl.h"
#include "intake/cmp_server.impl.h"
#include "intake/est_server.impl.h"
#include "intake/scep_server.impl.h"
