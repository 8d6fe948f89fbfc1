using Lifecycle.Core.Values;
using Lifecycle.Core.Values.Storing;
using Lifecycle.Steps.Binding.Codecs;

namespace Lifecycle.Tests;

/// <summary>A local time is stored with its zone's offset. These tests change the zone of the whole process.</summary>
[Collection(nameof(LocalTimeTests)), CollectionDefinition(nameof(LocalTimeTests), DisableParallelization = true)]
public sealed class LocalTimeTests : IDisposable
{
    private readonly string _zone = Environment.GetEnvironmentVariable("TZ");
    private readonly IValueCodec<Booking> _codec = ValueCodecs.Default.For<Booking>(typeof(LocalTimeTests));

    public LocalTimeTests()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows does not take its time zone from TZ.");
        UseZone("Europe/Berlin");
    }

    [Fact]
    public void A_local_time_comes_back()
    {
        var booking = new Booking(new(2026, 3, 29, 12, 0, 0, DateTimeKind.Local));

        _codec.TryDecode(_codec.Encode(booking), Fit.Stored, out var back);

        Assert.Equal(booking, back);
    }

    [Theory]
    [InlineData(2026, 3, 29, 2)]
    [InlineData(1, 1, 1, 0)]
    public void One_that_the_zone_does_not_have_is_refused(int year, int month, int day, int hour)
    {
        var booking = new Booking(new(year, month, day, hour, 30, 0, DateTimeKind.Local));

        var error = Assert.Throws<UnstorableException>(() => _codec.Encode(booking));

        Assert.Contains("Booking cannot be stored", error.Message);
    }

    public void Dispose() => UseZone(_zone);

    private static void UseZone(string zone)
    {
        Environment.SetEnvironmentVariable("TZ", zone);
        TimeZoneInfo.ClearCachedData();
    }

    public sealed record Booking(DateTime At);
}
