import java.io.FileInputStream;
import java.net.InetSocketAddress;
import java.net.ProxySelector;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.Arrays;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** {@code java Get.java PROXY CA URL...} prints each body. */
class Get {
    public static void main(String[] args) throws Exception {
        var proxy = URI.create(args[0]);
        var client = HttpClient.newBuilder()
                .proxy(ProxySelector.of(new InetSocketAddress(proxy.getHost(), proxy.getPort())))
                .sslContext(trusting(args[1]))
                .build();
        for (var url : Arrays.copyOfRange(args, 2, args.length)) {
            var request = HttpRequest.newBuilder(URI.create(url)).build();
            System.out.print(client.send(request, BodyHandlers.ofString()).body());
        }
    }

    static SSLContext trusting(String caPath) throws Exception {
        var roots = KeyStore.getInstance(KeyStore.getDefaultType());
        roots.load(null);
        try (var pem = new FileInputStream(caPath)) {
            roots.setCertificateEntry("ca", CertificateFactory.getInstance("X.509").generateCertificate(pem));
        }
        var trust = TrustManagerFactory.getInstance("PKIX");
        trust.init(roots);
        var context = SSLContext.getInstance("TLS");
        context.init(null, trust.getTrustManagers(), null);
        return context;
    }
}
