import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;

/** Opens a plain socket, as a JDBC driver does, and prints whether it leads straight to the server. */
class Database {
    public static void main(String[] args) throws Exception {
        try (var server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
                var client = new Socket("localhost", server.getLocalPort())) {
            System.out.print(server.accept().getPort() == client.getLocalPort() ? "direct" : "proxied");
        }
    }
}
