using Lifecycle.Grains.Connectors.Hosting;
using Lifecycle.Silo;

namespace Lifecycle.Tests;

public class ConnectorSettingsTests
{
    private const string Hook = "'Kind':'webhook','Url':'http://127.0.0.1:1/hush'";
    private const string Broker = "'Kind':'mqtt','Url':'mqtt://127.0.0.1:1','ClientId':'c'";

    [Theory]
    [InlineData("'Kind':'webhok'", "x:Kind must be one of webhook, mqtt, file, forward. Did you mean \"webhook\"?")]
    [InlineData(Hook + ",'Secrt':'hush'", "x has a setting that is not known. Did you mean \"Secret\"?")]
    [InlineData(Hook + ",'CommandTopic':'a'", "x has a setting that is not known")]
    [InlineData(Hook + ",'Secret':'whsec_hush'", "x:Secret must be whsec_")]
    [InlineData(Hook + ",'PreviousSecret':'hush'", "x:PreviousSecret is set")]
    [InlineData(Hook + ",'Headers':{'A':'hush\\r\\nB: 1'}", "x:Headers must")]
    [InlineData(Hook + ",'Timeout':30", "x:Timeout must be a duration")]
    [InlineData(Hook + ",'Timeout':'1h'", "x: The field Timeout must be between")]
    [InlineData(Hook + ",'MaxConcurrency':'hush'", "x:MaxConcurrency must be a whole number")]
    [InlineData(Hook + ",'Machines':'door'", "x:Machines must be an object or a list")]
    [InlineData("'Kind':'webhook','Url':'/hush'", "x:Url must be a URL")]
    [InlineData("'Kind':'mqtt','Url':'mqtt://me:hush@127.0.0.1:1'", "x:Url must be mqtt://host")]
    [InlineData("'Kind':'mqtt','Url':'mqtt://127.0.0.1:1','EventTopics':['{machine}/{subject}']", "x:ClientId must be")]
    [InlineData("'Kind':'mqtt','Url':'mqtts://127.0.0.1:1','AuthorityFile':'missing'", "x:AuthorityFile must name a readable PEM file")]
    [InlineData(Broker + ",'AuthorityFile':'missing'", "x:AuthorityFile needs a Url that begins with mqtts://")]
    [InlineData(Broker, "x:EventTopics or a CommandTopic must be given")]
    [InlineData(Broker + ",'CommandTopic':'a/{subjet}'", "Did you mean \"{subject}\"?")]
    [InlineData(Broker + ",'CommandTopic':'a/#'", "x:CommandTopic must be a topic")]
    [InlineData(Broker + ",'EventTopics':['a/{subject}']", "must each have a {machine}")]
    [InlineData(Broker + ",'EventTopics':['{machine}/{subject}','{machine}/all']", "one message would be two events")]
    [InlineData(Broker + ",'EventTopics':['{machine}/{subject}'],'CommandTopic':'a/{subject}'", "commands would come back as events")]
    [InlineData("'Kind':'file','Path':'no/such/folder'", "x:Path must name a file")]
    [InlineData("'Kind':'forward'", "x:To must be the name of a machine")]
    public void A_wrong_setting_is_named_and_no_secret_is_shown(string settings, string words)
    {
        var message = Record.Exception(() => Load(settings)).Message;

        Assert.Contains(words, message);
        Assert.DoesNotContain("hush", message);
    }

    [Fact]
    public void The_options_are_read_and_only_a_change_of_value_changes_the_fingerprint()
    {
        var read = Load(Hook + ",'Machines':['door'],'Commands':['lock'],'Label':'edge','Timeout':'1m30s','MaxAttempts':3");

        Assert.Equal("x", read.Name);
        Assert.Equal("door", read.Machines.Single());
        Assert.Equal("lock", read.Options.Commands.Single());
        Assert.Equal("edge", read.Options.Label);
        Assert.Equal(90, read.Options.Timeout.TotalSeconds);
        Assert.Equal(3, read.Options.MaxAttempts);
        Assert.Equal(Load(Hook + ",'Label':'a'").Fingerprint, Load("'label':'a'," + Hook).Fingerprint);
        Assert.NotEqual(Load(Hook + ",'Label':'a'").Fingerprint, Load(Hook + ",'Label':'b'").Fingerprint);
    }

    private static ConnectorDefinition Load(string settings)
    {
        using var folder = new TempFolder();
        return new ConfiguredConnectors(["--config", folder.Write("settings.json", Player.Json("{'Lifecycle':{'Connectors':{'x':{" + settings + "}}}}"))]).Load().Single();
    }
}
