#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "cli/failure.h"

// The arguments of each command, and the function that runs it and returns the exit status.
namespace derkit::cli {

/// What `verify` and `inspect` share.
struct ReadArguments {
  std::vector<std::string> inputs;
  bool json = false;
  std::optional<std::string> ca_key;
  std::optional<std::string> ca_key_password_file;
  std::optional<std::string> ca_cert;
};

struct VerifyArguments : ReadArguments {
  bool strict = false;
  bool legacy = false;
  bool trust_ra = false;
  bool oaep_only = false;
  std::optional<std::string> secret_file;
  std::optional<std::string> sender;
  std::optional<std::string> profile;
  std::vector<std::string> blocklists;
  std::optional<std::string> key;
  std::optional<std::string> envelope_secret_file;
  std::vector<std::string> trust_anchors;
  std::vector<std::string> crls;
  std::optional<std::uint32_t> max_mac_iterations;
  std::string backend;
  unsigned jobs = 0;
  /// `on`, `off`, or empty for `on` where it can be had.
  std::string multi_buffer;
};

/// What `issue` and `ca` let a certificate point to.
struct PointerArguments {
  std::vector<std::string> issuer_urls;
  std::vector<std::string> crl_urls;
  std::vector<std::string> ocsp_urls;
  std::vector<std::string> policies;
};

struct IssueArguments : VerifyArguments {
  std::vector<std::string> allowed;
  std::optional<int> days;
  std::vector<std::string> allow_files;
  std::optional<std::string> profile_file;
  PointerArguments pointers;
  bool chain = false;
  bool weak_chain = false;
  std::optional<std::string> hash;
  bool pss = false;
};

struct InspectArguments : ReadArguments {
  bool fields = false;
  bool show_secrets = false;
};

/// What `csr`, `crmf` and `ca` share.
struct MakeArguments {
  std::optional<std::string> key;
  std::optional<std::string> new_key;
  std::optional<std::string> password_file;
  std::optional<std::string> subject;
  std::vector<std::string> alt_names;
  std::vector<std::string> key_usages;
  std::vector<std::string> extended_key_usages;
  std::optional<std::string> basic_constraints;
  std::vector<std::string> extensions;
  std::optional<std::string> from_cert;
  std::optional<std::string> hash;
  bool pss = false;
  std::optional<std::string> ca_cert;
  std::optional<std::string> out;
  bool der = false;
  bool pem = false;
  bool force = false;
  std::string backend;
};

struct CsrArguments : MakeArguments {
  std::optional<std::string> challenge_password_file;
  std::optional<std::string> unstructured_name;
};

struct CrmfArguments : MakeArguments {
  std::string proof = "signature";
  std::optional<std::int64_t> id;
  std::optional<std::string> issuer;
  std::optional<std::string> validity;
  std::optional<std::string> sender;
  std::optional<std::string> secret_file;
  std::string mac = "hmac";
  std::uint32_t iterations = 10'000;
  std::optional<std::string> owner;
  bool rsa_pkcs1 = false;
  bool by_key_id = false;
  std::optional<std::string> reg_token_file;
  std::optional<std::string> authenticator_file;
  std::vector<std::string> publish;
  std::optional<std::string> archive;
  std::optional<std::string> archive_cert;
  std::optional<std::string> key_gen_parameters_file;
  std::optional<std::string> old_cert;
  std::optional<std::string> protocol_encr_cert;
  std::vector<std::string> pairs;
  std::vector<std::string> after;
};

struct CaArguments : MakeArguments {
  std::optional<std::string> ca_key;
  std::optional<std::string> ca_key_password_file;
  std::optional<std::string> request;
  std::optional<std::string> cross;
  int days = 0;
  std::optional<int> path_length;
  std::vector<std::string> permitted;
  std::vector<std::string> excluded;
  PointerArguments pointers;
  bool weak_chain = false;
  bool rollover = false;
};

struct CrlArguments : ReadArguments {
  std::string input;
  std::string number;
  int days = 7;
  bool der = false;
  std::optional<std::string> out;
  bool force = false;
  std::string backend;
  /// `hex`, `decimal`, or empty if not given.
  std::string serial_format;
  bool allow_empty = false;
  bool allow_removals = false;
  std::optional<std::string> hash;
  bool pss = false;
  bool weak_chain = false;
};

struct DumpArguments {
  std::string input;
  bool show_secrets = false;
};

int verify(const VerifyArguments& arguments);
int issue(const IssueArguments& arguments);
int inspect(const InspectArguments& arguments);
int dump(const DumpArguments& arguments);
int make_csr(const CsrArguments& arguments);
int make_crmf(const CrmfArguments& arguments);
int make_ca(const CaArguments& arguments);
int make_crl(const CrlArguments& arguments);
int print_profile(const std::string& name);

}  // namespace derkit::cli
