// A PKCS#11 module that forwards to the one in REAL_MODULE, logs events to the file SPY_LOG, and injects the faults
// that the environment selects:
//   LOSE_EVERY=N        closes all sessions before every Nth signature
//   CHANGE_PIN          rejects every PIN after the first signature
//   RESTART_PIN=PIN     restarts after the fifth signature; another user in the process then opens the key "second",
//                       and so gets the handles that the signer had
//   MAX_SESSIONS=N      returns CKR_SESSION_COUNT beyond N open sessions
//   LOGIN_ERRORS=0110   returns CKR_DEVICE_ERROR from the logins whose digit is 1
//   PIN_COUNTER=FILE    counts wrong PINs across processes, sets the token's flags, and locks at the third
//   HIDE_WRONG_PIN      returns CKR_DEVICE_ERROR for a wrong PIN
//   FAIL_FROM=N         returns CKR_DEVICE_ERROR from the Nth signature on
//   CORRUPT_FROM=N      flips a bit of each signature from the Nth on
//   OUTAGE_FILE=FILE    loses its connection when FILE exists, and reconnects only in C_Initialize
// Like a module for a network HSM, it fails in a child process until that calls C_Initialize.
#include <dlfcn.h>
#include <p11-kit-1/p11-kit/pkcs11.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static CK_FUNCTION_LIST real, spy;
static _Atomic CK_SLOT_ID last_slot;
static atomic_int signature_count, login_count, session_count;
static atomic_bool is_disconnected;
static pid_t initialized_process;

static void append_text(const char* path, const char* text, const char* terminator) {
  FILE* const file = fopen(path, "a");
  fprintf(file, "%s%s", text, terminator);
  fclose(file);
}

static void log_event(const char* event) { append_text(getenv("SPY_LOG"), event, "\n"); }

/// Whether the variable is set, and `count` is at least its value.
static int has_reached(const char* variable, int count) { return getenv(variable) && count >= atoi(getenv(variable)); }

static int is_in_outage(void) { return getenv("OUTAGE_FILE") && access(getenv("OUTAGE_FILE"), F_OK) == 0; }

static CK_RV check_connection(void) {
  if (getpid() != initialized_process) {
    log_event("inherited-use");
    return CKR_CRYPTOKI_NOT_INITIALIZED;
  }
  if (is_in_outage()) is_disconnected = 1;
  return is_disconnected ? CKR_DEVICE_ERROR : CKR_OK;
}

static long count_wrong_pins(void) {
  struct stat file;
  return getenv("PIN_COUNTER") && stat(getenv("PIN_COUNTER"), &file) == 0 ? file.st_size : 0;
}

static CK_RV initialize(void* arguments) {
  if (is_in_outage()) return CKR_DEVICE_REMOVED;
  if (initialized_process != 0 && initialized_process != getpid()) real.C_Finalize(NULL);
  log_event("initialize");
  initialized_process = getpid();
  is_disconnected = 0;
  session_count = 0;
  return real.C_Initialize(arguments);
}

static CK_RV list_slots(CK_BBOOL has_token, CK_SLOT_ID* slots, unsigned long* count) {
  const CK_RV status = check_connection();
  return status != CKR_OK ? status : real.C_GetSlotList(has_token, slots, count);
}

static CK_RV get_token_info(CK_SLOT_ID slot, CK_TOKEN_INFO* info) {
  const CK_FLAGS flags[] = {0, CKF_USER_PIN_COUNT_LOW, CKF_USER_PIN_COUNT_LOW | CKF_USER_PIN_FINAL_TRY,
                            CKF_USER_PIN_LOCKED};
  const CK_RV status = real.C_GetTokenInfo(slot, info);
  info->flags = (info->flags & ~CKF_USER_PIN_COUNT_LOW) | flags[count_wrong_pins()];
  return status;
}

static CK_RV open_session(CK_SLOT_ID slot, CK_FLAGS flags, void* application, CK_NOTIFY notify,
                          CK_SESSION_HANDLE* session) {
  if (has_reached("MAX_SESSIONS", session_count++)) {
    --session_count;
    log_event("session-limit");
    return CKR_SESSION_COUNT;
  }
  log_event("session");
  last_slot = slot;
  return real.C_OpenSession(slot, flags, application, notify, session);
}

static CK_RV close_session(CK_SESSION_HANDLE session) {
  CK_RV status = check_connection();
  if (status == CKR_OK) status = real.C_CloseSession(session);
  if (status == CKR_OK) --session_count;
  return status;
}

static CK_RV log_in(CK_SESSION_HANDLE session, CK_USER_TYPE user, unsigned char* pin, unsigned long size) {
  const char* const errors = getenv("LOGIN_ERRORS");
  const size_t index = login_count++;
  log_event("login");
  if (errors && index < strlen(errors) && errors[index] == '1') return CKR_DEVICE_ERROR;
  if (getenv("CHANGE_PIN") && signature_count != 0) return CKR_PIN_INCORRECT;
  if (count_wrong_pins() == 3) return CKR_PIN_LOCKED;
  const CK_RV status = real.C_Login(session, user, pin, size);
  if (getenv("PIN_COUNTER") && status == CKR_OK) unlink(getenv("PIN_COUNTER"));
  if (getenv("PIN_COUNTER") && status == CKR_PIN_INCORRECT) append_text(getenv("PIN_COUNTER"), "x", "");
  return getenv("HIDE_WRONG_PIN") && status == CKR_PIN_INCORRECT ? CKR_DEVICE_ERROR : status;
}

static CK_RV begin_signing(CK_SESSION_HANDLE session, CK_MECHANISM* mechanism, CK_OBJECT_HANDLE key) {
  const char* const every = getenv("LOSE_EVERY");
  const int count = ++signature_count;
  const CK_RV status = has_reached("FAIL_FROM", count) ? CKR_DEVICE_ERROR : check_connection();
  if (every && count % atoi(every) == 0) real.C_CloseAllSessions(last_slot);
  return status != CKR_OK ? status : real.C_SignInit(session, mechanism, key);
}

static void restart_as_other_user(char* pin) {
  CK_C_INITIALIZE_ARGS with_threads = {.flags = CKF_OS_LOCKING_OK};
  CK_OBJECT_CLASS type = CKO_PRIVATE_KEY;
  CK_ATTRIBUTE query[] = {{CKA_LABEL, "second", 6}, {CKA_CLASS, &type, sizeof type}};
  CK_SESSION_HANDLE session = 0;
  CK_SLOT_ID slots[8];
  unsigned long count = 8;
  real.C_Finalize(NULL);
  real.C_Initialize(&with_threads);
  real.C_GetSlotList(CK_TRUE, slots, &count);
  real.C_OpenSession(last_slot, CKF_SERIAL_SESSION, NULL, NULL, &session);
  real.C_Login(session, CKU_USER, (unsigned char*)pin, strlen(pin));
  if (real.C_FindObjectsInit(session, query, 2) == CKR_OK) log_event("restart");
  real.C_FindObjectsFinal(session);
}

static CK_RV sign(CK_SESSION_HANDLE session, unsigned char* data, unsigned long size, unsigned char* signature,
                  unsigned long* signature_size) {
  const CK_RV status = real.C_Sign(session, data, size, signature, signature_size);
  if (getenv("MAX_SESSIONS")) usleep(1000);  // Lets other threads ask for a session meanwhile.
  if (status == CKR_OK && has_reached("CORRUPT_FROM", signature_count)) signature[*signature_size - 1] ^= 1;
  if (getenv("RESTART_PIN") && signature_count == 5) restart_as_other_user(getenv("RESTART_PIN"));
  return status;
}

CK_RV C_GetFunctionList(CK_FUNCTION_LIST** list) {
  CK_FUNCTION_LIST* found = NULL;
  ((CK_C_GetFunctionList)dlsym(dlopen(getenv("REAL_MODULE"), RTLD_NOW), "C_GetFunctionList"))(&found);
  spy = real = *found;
  spy.C_Initialize = initialize;
  spy.C_GetSlotList = list_slots;
  spy.C_GetTokenInfo = get_token_info;
  spy.C_OpenSession = open_session;
  spy.C_CloseSession = close_session;
  spy.C_Login = log_in;
  spy.C_SignInit = begin_signing;
  spy.C_Sign = sign;
  *list = &spy;
  return CKR_OK;
}
