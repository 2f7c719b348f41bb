// Runs Debezium's embedded engine against PostgreSQL, and sends its records to Kafka as Kafka
// Connect would. It ends when its standard input does.
//
// Usage: java DebeziumFeed.java BROKERS PROPERTIES_FILE...

import io.debezium.engine.ChangeEvent;
import io.debezium.engine.DebeziumEngine;
import io.debezium.engine.format.Json;
import java.io.FileReader;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

public class DebeziumFeed {
  public static void main(String[] arguments) throws Exception {
    Map<String, Object> kafka = Map.of("bootstrap.servers", arguments[0], "linger.ms", 0);
    var producer = new KafkaProducer<>(kafka, new StringSerializer(), new StringSerializer());
    for (int i = 1; i < arguments.length; i++) {
      var settings = new Properties();
      settings.load(new FileReader(arguments[i]));
      DebeziumEngine<ChangeEvent<String, String>> engine =
          DebeziumEngine.create(Json.class)
              .using(settings)
              .using(DebeziumFeed::end)
              .notifying(change -> send(producer, change))
              .build();
      new Thread(engine).start();
    }
    System.in.read();
    Runtime.getRuntime().halt(0);
  }

  // Waiting for each record lets a test take the last as a sign that all have arrived.
  static void send(KafkaProducer<String, String> producer, ChangeEvent<String, String> change) {
    try {
      producer.send(new ProducerRecord<>(change.destination(), change.key(), change.value())).get();
    } catch (Exception error) {
      throw new IllegalStateException(error);
    }
  }

  static void end(boolean success, String message, Throwable error) {
    System.err.println(message + ": " + error);
    Runtime.getRuntime().halt(1);
  }
}
