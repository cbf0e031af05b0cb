import java.nio.file.Files;
import java.nio.file.Path;
import org.bouncycastle.cert.X509CRLEntryHolder;
import org.bouncycastle.cert.X509CRLHolder;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.ocsp.BasicOCSPResp;
import org.bouncycastle.cert.ocsp.OCSPResp;
import org.bouncycastle.cert.ocsp.RevokedStatus;
import org.bouncycastle.operator.jcajce.JcaContentVerifierProviderBuilder;

/** Takes a CA's certificate, its CRL and its OCSP response as DER, verifies both, and prints what they revoke. */
public class ReadRevocations {
  public static void main(String[] arguments) throws Exception {
    var ca = new X509CertificateHolder(Files.readAllBytes(Path.of(arguments[0])));
    var verifier = new JcaContentVerifierProviderBuilder().build(ca);
    var crl = new X509CRLHolder(Files.readAllBytes(Path.of(arguments[1])));
    var answer = (BasicOCSPResp) new OCSPResp(Files.readAllBytes(Path.of(arguments[2]))).getResponseObject();
    if (!crl.isSignatureValid(verifier) || !answer.isSignatureValid(verifier))
      throw new IllegalStateException("forged");
    for (Object entry : crl.getRevokedCertificates())
      System.out.println(((X509CRLEntryHolder) entry).getSerialNumber());
    for (var each : answer.getResponses())
      System.out.println(
          each.getCertID().getSerialNumber() + " " + ((RevokedStatus) each.getCertStatus()).getRevocationReason());
  }
}
