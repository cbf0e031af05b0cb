import java.io.FileInputStream;
import java.security.cert.*;
import java.util.*;

/** Validates each PEM file, from the end entity to the root, with the JDK's PKIX validator. Prints a line per file. */
public class ValidateChains {
  public static void main(String[] paths) throws Exception {
    var factory = CertificateFactory.getInstance("X.509");
    for (String path : paths) {
      var chain = new ArrayList<Certificate>(factory.generateCertificates(new FileInputStream(path)));
      var root = (X509Certificate) chain.remove(chain.size() - 1);
      var parameters = new PKIXParameters(Set.of(new TrustAnchor(root, null)));
      parameters.setRevocationEnabled(false);
      try {
        CertPathValidator.getInstance("PKIX").validate(factory.generateCertPath(chain), parameters);
        System.out.println("valid");
      } catch (CertPathValidatorException | IndexOutOfBoundsException error) {
        // Java 17 throws the latter when it compares a DNS name with an empty excluded dNSName.
        System.out.println("invalid");
      }
    }
  }
}
