using System.Collections.Immutable;
using System.Net;
using Lifecycle.Grains.Clustering;

namespace Lifecycle.Tests;

/// <summary>This silo knows version 5 of the list, with itself, a live peer and a dead one.</summary>
public sealed class MembershipCheckTests
{
    private const int Self = 1;
    private const int Peer = 2;
    private const int DeadPeer = 3;
    private const int Newcomer = 4;

    [Theory]
    [InlineData(5, new[] { Self, Peer, DeadPeer })]
    [InlineData(5, new[] { Self, Peer })]
    [InlineData(9, new[] { Self, Newcomer })]
    public void A_list_that_only_moved_on_has_lost_nothing(int version, int[] silos) =>
        Assert.Null(FindLoss(version, silos));

    [Theory]
    [InlineData(0, new int[0], "this silo")]
    [InlineData(3, new[] { Peer }, "this silo")]
    [InlineData(9, new[] { Peer, Newcomer }, "this silo")]
    [InlineData(3, new[] { Self }, "from version 5 to 3")]
    [InlineData(5, new[] { Self, Newcomer }, "the silo S127.0.0.1:2:")]
    public void A_list_that_went_back_is_noticed_even_if_it_moved_on_since(int version, int[] silos, string words) =>
        Assert.Contains(words, FindLoss(version, silos));

    private static SiloAddress Address(int silo) => SiloAddress.New(IPAddress.Loopback, silo, 1);

    private static string FindLoss(int version, int[] silos)
    {
        ClusterMember[] members =
        [
            new(Address(Self), SiloStatus.Active, "self"),
            new(Address(Peer), SiloStatus.Active, "peer"),
            new(Address(DeadPeer), SiloStatus.Dead, "dead"),
        ];
        var known = new ClusterMembershipSnapshot(members.ToImmutableDictionary(member => member.SiloAddress), new(5));
        var rows = silos.Select(silo => Tuple.Create(new MembershipEntry { SiloAddress = Address(silo) }, "tag"));
        return MembershipCheck.FindLoss(known, new([.. rows], new TableVersion(version, "tag")), Address(Self));
    }
}
