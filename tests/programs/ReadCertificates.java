import java.io.FileReader;
import org.bouncycastle.asn1.ASN1Encoding;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.openssl.PEMParser;

/** Prints the first alternative name of each certificate in a PEM file, and fails on one that is not DER. */
public class ReadCertificates {
  public static void main(String[] arguments) throws Exception {
    try (PEMParser parser = new PEMParser(new FileReader(arguments[0]))) {
      for (var block = parser.readPemObject(); block != null; block = parser.readPemObject()) {
        var certificate = new X509CertificateHolder(block.getContent());
        if (!java.util.Arrays.equals(certificate.toASN1Structure().getEncoded(ASN1Encoding.DER), block.getContent()))
          throw new IllegalStateException("not DER");
        for (Object id : certificate.getExtensionOIDs())
          certificate.getExtension((org.bouncycastle.asn1.ASN1ObjectIdentifier) id).getParsedValue();
        var names = GeneralNames.fromExtensions(certificate.getExtensions(), Extension.subjectAlternativeName);
        System.out.println(names.getNames()[0].getName());
      }
    }
  }
}
