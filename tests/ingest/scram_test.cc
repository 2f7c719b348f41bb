#include <optional>
#include <string>

#include "ingest/login/scram.h"
#include "tests/support/matchers.h"

namespace weir {
namespace {

// The exchange of RFC 7677, section 3.
TEST(ScramTest, ItGivesThePublishedProofAndChecksTheServers) {
  const std::string nonce = "rOprNGfwEbeRWgbNEkqO";
  const std::string both = nonce + "%hvYDpWUa2RaTCAfuxFIlj)hNlF$k0";
  const std::string salt = ",s=W22ZaJ0SNY7soEsUEjb6gQ==,i=";
  ScramExchange scram("SCRAM-SHA-256", "user", "pencil", nonce);
  EXPECT_EQ(scram.First(), "n,,n=user,r=" + nonce);
  EXPECT_FALSE(scram.Proves("v="));
  EXPECT_EQ(scram.Final("r=another" + salt + "4096"), std::nullopt);
  EXPECT_EQ(scram.Final("r=" + both + salt + "1"), std::nullopt);
  EXPECT_EQ(
      scram.Final("r=" + both + salt + "4096"),
      "c=biws,r=" + both + ",p=dHzbZapWIk4jUhN+Ute9ytag9zjfMHgsqmmiz7AndVQ=");
  EXPECT_TRUE(scram.Proves("v=6rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4="));
  EXPECT_FALSE(scram.Proves("v=7rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4="));
  EXPECT_EQ(ScramExchange("SCRAM-SHA-512", "a,b=c", "", "n").First(),
            "n,,n=a=2Cb=3Dc,r=n");
}

}  // namespace
}  // namespace weir
