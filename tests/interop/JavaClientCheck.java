import io.grpc.stub.StreamObserver;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.skywalking.banyandb.common.v1.BanyandbCommon;
import org.apache.skywalking.banyandb.database.v1.BanyandbDatabase;
import org.apache.skywalking.banyandb.measure.v1.BanyandbMeasure.WriteRequest;
import org.apache.skywalking.banyandb.measure.v1.BanyandbMeasure.WriteResponse;
import org.apache.skywalking.banyandb.model.v1.BanyandbModel;
import org.apache.skywalking.banyandb.v1.client.AbstractQuery;
import org.apache.skywalking.banyandb.v1.client.BanyanDBClient;
import org.apache.skywalking.banyandb.v1.client.MeasureQuery;
import org.apache.skywalking.banyandb.v1.client.Options;
import org.apache.skywalking.banyandb.v1.client.PairQueryCondition.StringQueryCondition;
import org.apache.skywalking.banyandb.v1.client.TimestampRange;
import org.apache.skywalking.banyandb.v1.client.TopNQuery;
import org.apache.skywalking.banyandb.v1.client.Value;

/** Takes HOST:PORT, CA_FILE, USER and PASSWORD, and prints what BanyanDB's own client gets. */
public final class JavaClientCheck {
  private static final String GROUP = "metrics";
  private static final long MINUTE = 60_000;
  private static final long START = System.currentTimeMillis() / MINUTE * MINUTE - 10 * MINUTE;
  private static final TimestampRange RANGE = new TimestampRange(START, START + 5 * MINUTE);

  private record Call(int minute, String service, String zone, long count) {}

  private static final List<Call> CALLS =
      List.of(
          new Call(0, "cart", "east", 7),
          new Call(1, "search", "east", 30),
          new Call(2, "cart", "east", 25),
          new Call(3, "login", "west", 99));

  private static BanyandbCommon.Metadata.Builder named(String name) {
    return BanyandbCommon.Metadata.newBuilder().setGroup(GROUP).setName(name);
  }

  private static BanyandbCommon.IntervalRule.Builder days(int count) {
    return BanyandbCommon.IntervalRule.newBuilder()
        .setUnit(BanyandbCommon.IntervalRule.Unit.UNIT_DAY)
        .setNum(count);
  }

  private static void define(BanyanDBClient client) throws Exception {
    var group = BanyandbCommon.Group.newBuilder().setCatalog(BanyandbCommon.Catalog.CATALOG_MEASURE);
    group.getMetadataBuilder().setName(GROUP);
    group.getResourceOptsBuilder().setShardNum(2).setSegmentInterval(days(1)).setTtl(days(7));
    client.define(group.build());

    var measure = BanyandbDatabase.Measure.newBuilder().setMetadata(named("calls"));
    measure.setInterval("1m").getEntityBuilder().addTagNames("service");
    var family = measure.addTagFamiliesBuilder().setName("default");
    for (String tag : List.of("service", "zone")) {
      family.addTagsBuilder().setName(tag).setType(BanyandbDatabase.TagType.TAG_TYPE_STRING);
    }
    measure
        .addFieldsBuilder()
        .setName("count")
        .setFieldType(BanyandbDatabase.FieldType.FIELD_TYPE_INT)
        .setEncodingMethod(BanyandbDatabase.EncodingMethod.ENCODING_METHOD_GORILLA)
        .setCompressionMethod(BanyandbDatabase.CompressionMethod.COMPRESSION_METHOD_ZSTD);
    var index = BanyandbDatabase.IndexRule.newBuilder().setMetadata(named("zone")).addTags("zone");
    index.setType(BanyandbDatabase.IndexRule.Type.TYPE_INVERTED);
    client.define(measure.build(), List.of(index.build()));

    client.define(
        BanyandbDatabase.TopNAggregation.newBuilder()
            .setMetadata(named("busiest"))
            .setSourceMeasure(named("calls"))
            .setFieldName("count")
            .setFieldValueSort(BanyandbModel.Sort.SORT_DESC)
            .addGroupByTagNames("zone")
            .setCountersNumber(100)
            .setLruSize(2)
            .build());
  }

  private static List<String> write(BanyanDBClient client) throws Exception {
    var statuses = new ArrayList<String>();
    var done = new CompletableFuture<List<String>>();
    StreamObserver<WriteRequest> requests =
        client
            .getMeasureServiceStub()
            .write(
                new StreamObserver<>() {
                  @Override
                  public void onNext(WriteResponse response) {
                    statuses.add(response.getStatus());
                  }

                  @Override
                  public void onError(Throwable cause) {
                    done.completeExceptionally(cause);
                  }

                  @Override
                  public void onCompleted() {
                    done.complete(statuses);
                  }
                });
    for (Call call : CALLS) {
      requests.onNext(
          client
              .createMeasureWrite(GROUP, "calls", START + call.minute() * MINUTE)
              .tag("service", Value.stringTagValue(call.service()))
              .tag("zone", Value.stringTagValue(call.zone()))
              .field("count", Value.longFieldValue(call.count()))
              .build());
    }
    requests.onCompleted();
    return done.get(1, TimeUnit.MINUTES);
  }

  private static MeasureQuery newQuery() {
    return new MeasureQuery(List.of(GROUP), "calls", RANGE, Set.of("service"), Set.of("count"));
  }

  private static List<String> points(BanyanDBClient client, MeasureQuery query) throws Exception {
    return client.query(query).getDataPoints().stream()
        .map(point -> point.getTags().get("service") + "=" + point.getFields().get("count"))
        .toList();
  }

  private static List<String> ranking(BanyanDBClient client) throws Exception {
    var query = new TopNQuery(List.of(GROUP), "busiest", RANGE, 5, AbstractQuery.Sort.DESC);
    query.setAggregationType(MeasureQuery.Aggregation.Type.SUM);
    query.setConditions(List.of(StringQueryCondition.eq("zone", "east")));
    return client.query(query).getTopNLists().get(0).getItems().stream()
        .map(item -> item.getTagValuesMap().get("service").getValue() + "=" + item.getValue())
        .toList();
  }

  /** With TLS, the client leaves a thread that would keep the process from ending. */
  public static void main(String[] arguments) {
    try {
      check(arguments);
      System.exit(0);
    } catch (Exception failure) {
      failure.printStackTrace();
      System.exit(1);
    }
  }

  private static void check(String[] arguments) throws Exception {
    var options = new Options();
    options.setSslTrustCAPath(arguments[1]);
    options.setUsername(arguments[2]);
    options.setPassword(arguments[3]);
    try (var client = new BanyanDBClient(new String[] {arguments[0]}, options)) {
      client.connect();
      System.out.println("version " + client.getAPIVersion().getVersion());
      System.out.println("missing " + client.findMeasure(GROUP, "calls"));
      define(client);
      System.out.println("interval " + client.findMeasure(GROUP, "calls").getInterval());
      System.out.println("writes " + Set.copyOf(write(client)));
      // An acknowledged row is durable, and shows a moment later.
      for (int tries = 0; tries < 600 && points(client, newQuery()).size() < CALLS.size(); ++tries) {
        Thread.sleep(50);
      }
      System.out.println("all " + points(client, newQuery()));
      var west = newQuery().and(StringQueryCondition.eq("zone", "west"));
      System.out.println("west " + points(client, west));
      var sums = newQuery().sumBy("count", Set.of("service")).topN(2, "count");
      System.out.println("sums " + points(client, sums));
      System.out.println("ranking " + ranking(client));
      System.out.println("deleted " + client.deleteMeasure(GROUP, "calls"));
      System.out.println("exists " + client.existMeasure(GROUP, "calls").hasResource());
    }
  }
}
