import java.net.Proxy;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;

/** {@code Get CLIENT URL...} prints each body. */
class Get {
    public static void main(String[] args) throws Exception {
        for (int i = 1; i < args.length; i++) {
            URI url = URI.create(args[i]);
            System.out.print(switch (args[0]) {
                case "HttpClient" -> send(HttpClient.newHttpClient(), url);
                case "HttpURLConnection" -> new String(url.toURL().openStream().readAllBytes());
                case "NO_PROXY" -> new String(url.toURL().openConnection(Proxy.NO_PROXY).getInputStream().readAllBytes());
                default -> throw new IllegalArgumentException(args[0]);
            });
        }
    }

    static String send(HttpClient client, URI url) throws Exception {
        return client.send(HttpRequest.newBuilder(url).build(), BodyHandlers.ofString()).body();
    }
}
