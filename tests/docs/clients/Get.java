import java.net.URI;

/** {@code java Get.java URL} prints the body, with the JVM's own proxy and trust settings. */
class Get {
    public static void main(String[] args) throws Exception {
        URI.create(args[0]).toURL().openStream().transferTo(System.out);
    }
}
